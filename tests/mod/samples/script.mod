# Commands that shape a problem. The start is found by Heron's rule for a square root.
reset;
param n integer > 0, default 4;
param target default 2;
param root default 1;
param fibonacci {i in 1..n} := if i <= 2 then 1 else fibonacci[i-1] + fibonacci[i-2];
set EVEN default {};
set PAIRS dimen 2 := setof {i in 1..n, j in i+1..n: (i + j) mod 2 = 1} (i,j);

var x {1..n} := 1.0d0, >= -1e+1;
var length = sqrt(sum {i in 1..n} x[i]**2);

minimize nearest: sum {i in 1..n} (x[i] - fibonacci[i])^2;
maximize longest: length;
subject to cap {i in 1..n}: x[i] <= 2.5;
subject to apart {(i,j) in PAIRS}: -10 <= x[i] - x[j] <= 10;

repeat heron {
    let root := (root + target/root) / 2;
    if abs(root^2 - target) < 1e-14 then break heron;
} until root < 0;
for {i in 1..n} {
    if i mod 2 = 1 then continue;
    else let EVEN := EVEN union {i};
}
let {i in EVEN} x[i] := root;
fix x[1] := 0.5;
fix x[2];
drop cap;
restore cap[n];
let cap[n] := -1;
objective nearest;
option solver nmsqp;  /* passed over */
printf "root: %g;\n", root > log.txt;
solve;
