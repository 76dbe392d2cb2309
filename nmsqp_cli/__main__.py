"""`python -m nmsqp_cli` is the `nmsqp` command."""

from nmsqp_cli.cli.main import main

if __name__ == "__main__":
    main()
