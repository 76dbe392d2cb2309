g3 1 1 0	# Hock and Schittkowski's problem 71
 4 2 1 0 1	# variables, constraints, objectives, ranges, equalities
 2 1
 0 0
 4 4 4
 0 0 0 1
 0 0 0 0 0
 8 4
 0 0
 0 0 0 0 0
C0	# product
o2
o2
v0
v1
o2
v2
v3
C1	# sphere
o54
4
o5
v0
n2
o5
v1
n2
o2
v2
v2
o2
v3
v3
O0 0
o2
v0
o2
v3
o0
v0
o0
v1
v2
x4
0 1
1 5
2 5
3 1
r
2 25
4 40
b
0 1 5
0 1 5
0 1 5
0 1 5
k3
2
4
6
J0 4
0 0
1 0
2 0
3 0
J1 4
0 0
1 0
2 0
3 0
G0 4
0 0
1 0
2 1
3 0
