"""Fuzzes the .nl reader with atheris, until something other than a problem or an input error comes of it.

pip install ".[fuzz]"
python tests/fuzz/fuzz_nl.py text -max_total_time=600      # or binary; libFuzzer's flags follow
"""

import random
import sys
import tempfile
import warnings
from pathlib import Path

import atheris

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))
with atheris.instrument_imports(include=["nmsqp_cli"]):
    from nl_support import SAMPLES, read_or_refuse, to_binary

NUMBERS = [b"0", b"1", b"-1", b"2", b"0.5", b"3", b"1e308", b"-1e308", b"1e-320", b"inf", b"-inf", b"nan", b"1e19"]


def change_lines(text, rng):
    """Swaps numbers, operators and whole lines, which gets past the checks that stop most changes to bytes."""
    lines = text.split(b"\n")
    for _ in range(rng.randint(1, 6)):
        at = rng.randrange(len(lines))
        letter = lines[at][:1]
        if rng.random() < 0.1:
            lines[at : at + rng.randrange(2)] = rng.sample(lines, rng.randrange(2))
        elif letter == b"o":
            lines[at] = b"o%d" % rng.choice([0, 2, 3, 5, 15, 39, rng.randrange(88)])
        elif letter in (b"n", b"v"):
            leaf = rng.choice([b"n" + rng.choice(NUMBERS), b"v%d" % rng.randrange(6)])
            lines[at] = rng.choice([b"", b"o%d\n" % rng.randrange(37, 54), b"o15\n", b"o5\nv0\n", b"o2\nv1\n"]) + leaf
        else:
            lines[at] = b" ".join([*lines[at].split()[:-1], rng.choice(NUMBERS)])
        lines = lines or [b""]
    return b"\n".join(lines)


def main(form, *flags):
    samples = list(SAMPLES.values())

    def encode(text, kind="b", order="<"):
        return to_binary(text, kind, order) if form == "binary" else text

    def mutate(data, max_size, seed):
        rng = random.Random(seed)
        if rng.random() < 0.5:
            try:
                return encode(change_lines(data if form == "text" else rng.choice(samples), rng))[:max_size]
            except Exception:  # these lines have no binary form
                pass
        return atheris.Mutate(data, max_size)

    warnings.simplefilter("error")
    with tempfile.TemporaryDirectory() as folder:
        for number, seed in enumerate(encode(text, *how) for text in samples for how in ("b<", "b>", "z<", "h<")):
            Path(folder, str(number)).write_bytes(seed)
        atheris.Setup([sys.argv[0], folder, *flags], read_or_refuse, custom_mutator=mutate)
        atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
