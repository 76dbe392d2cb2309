# Two kinds of timber go from mills to yards, over the roads that exist.
set MILLS;
set YARDS;
set WOODS;
set ROADS within MILLS cross YARDS;
set SERVED {m in MILLS} := {y in YARDS: (m,y) in ROADS};

param output {MILLS, WOODS} >= 0;
param orders {YARDS, WOODS} >= 0;
param haul {ROADS, WOODS} >= 0;
param road_limit {ROADS} > 0;
check {w in WOODS}: sum {m in MILLS} output[m,w] >= sum {y in YARDS} orders[y,w];

var Send {ROADS, WOODS} >= 0;

minimize Haulage: sum {(m,y) in ROADS, w in WOODS} haul[m,y,w] * Send[m,y,w];

s.t. Mill {m in MILLS, w in WOODS}: sum {y in SERVED[m]} Send[m,y,w] <= output[m,w];
s.t. Yard {y in YARDS, w in WOODS}: sum {(m,y) in ROADS} Send[m,y,w] = orders[y,w];
s.t. Road {(m,y) in ROADS}: sum {w in WOODS} Send[m,y,w] <= road_limit[m,y];
