# Water goes from a well to a town. The main costs 1 a unit up to 4 units, and 5 a unit beyond.
set PLACES;
set PIPES within {PLACES, PLACES};
param draw {PLACES} default 0;
param toll {PIPES};

var Main >= 0;
minimize Cost: <<4; 1, 5>> Main + to_come;
node Junction {p in PLACES}: net_in = draw[p] + (if p = 'well' then Main else if p = 'town' then -Main);
arc Flow {(a,b) in PIPES} >= 0, <= 3, from Junction[a], to Junction[b], obj Cost toll[a,b];

data;
set PLACES := well ford town;
set PIPES:  ford  town :=
     well    +     -
     ford    -     + ;
param draw := well -9  town 9;
param toll := well ford 1  ford town 2;
