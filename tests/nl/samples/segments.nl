g3 1 1 0	# every kind of segment and bound, and the operators that take lists
 5 5 1 1 1
 4 1
 0 0
 3 3 3
 0 0 0 1
 0 0 0 0 0
 13 4
 0 0
 2 0 0 0 0
S0 1 priority
1 7
S5 2 scale
0 0.5
3 2
b
0 -4 4
1 9
2 -1.5
3
4 2
x3
0 0.5
1 -1.25
2 2
r
0 -1 30
1 8
2 -3
3
4 6
d2
0 1.5
4 -2
V5 2 0
0 2
1 -1
o41
v2
V6 0 0
o2
v5
o44
o16
v0
C0
o12
3
v6
o15
v1
l-3
C1
o35
o21
o29
v0
n0
o34
o24
v1
n7
o43
v0
o39
o16
v0
C2
o64
3
n-1
n-2
n0.5
n1
n3
v2
C3
o54
3
o6
v2
v0
o11
2
v0
v1
o3
v5
n49
C4
n1
O0 1
o1
n10
o5
o0
v6
n-1
n2
k4
3
6
9
11
J0 3
0 0
1 0
2 0
J1 2
0 0
1 0
J2 2
2 0
3 -1
J3 4
0 0
1 0
2 0
4 1
J4 2
3 2.5
4 -1e-1
G0 4
0 0
1 0
2 0
3 -0.25
