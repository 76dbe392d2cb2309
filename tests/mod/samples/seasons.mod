# A pottery plans four seasons of firing, with stock carried from each into the next.
set SEASONS ordered;
set WARES;

param hours {SEASONS} >= 0;
param firing {WARES} > 0;
param opening {WARES} >= 0;
param storage >= 0;
param price {WARES, SEASONS};
param market {WARES, SEASONS} >= 0;
param rush symbolic in SEASONS;

var Make {WARES, SEASONS} >= 0;
var Keep {WARES, SEASONS} >= 0;
var Sell {w in WARES, s in SEASONS} >= 0, <= market[w,s];
var Takings {s in SEASONS} = sum {w in WARES} price[w,s] * Sell[w,s];

maximize Profit: sum {s in SEASONS} (Takings[s] - storage * sum {w in WARES} Keep[w,s]);

Kiln {s in SEASONS}: sum {w in WARES} firing[w] * Make[w,s] <= hours[s] + (if s = rush then 10);
Stock {w in WARES, s in SEASONS}:
    Make[w,s] + (if s = first(SEASONS) then opening[w] else Keep[w,prev(s)]) = Sell[w,s] + Keep[w,s];

data;
set SEASONS := spring summer autumn winter;
param hours := spring 40, summer 20, autumn 30, winter 25;
param: WARES: firing opening :=
  jug    2    3
  bowl   1    0;
param storage := 0.5;
param rush := winter;
param price: spring summer autumn winter :=
  jug     9   12   10   15
  bowl    4    5    7    6;
param market default 12 := [jug,*] winter 20  [bowl,*] spring 5;

solve;
display Make, Profit;
