# The cheapest week of canteen meals that keeps every nutrient within its range.
set FOODS;
set NUTRIENTS;

param price {FOODS} > 0;
param fewest {FOODS} >= 0, default 0;
param most {f in FOODS} >= fewest[f];
param need {NUTRIENTS} >= 0;
param ceiling {n in NUTRIENTS} >= need[n], default Infinity;
param content {NUTRIENTS, FOODS} >= 0;

var Serve {f in FOODS} >= fewest[f], <= most[f];

minimize Bill: sum {f in FOODS} price[f] * Serve[f];

subject to Balance {n in NUTRIENTS}:
    need[n] <= sum {f in FOODS} content[n,f] * Serve[f] <= ceiling[n];
