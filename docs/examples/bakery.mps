* A bakery plans one day.  How many trays of each product earn the most?
* It may pay for up to four hours of overtime, and has a standing order for loaves.
NAME bakery
OBJSENSE
    MAX
ROWS
 N  profit
 L  flour_kg
 L  butter_kg
 L  oven_hours
 L  labour_hours
 G  loaf_order
COLUMNS
    sourdough   profit        38     flour_kg      6
    sourdough   oven_hours    0.75   labour_hours  0.5
    sourdough   loaf_order    1
    rye         profit        30     flour_kg      7
    rye         oven_hours    1      labour_hours  0.25
    rye         loaf_order    1
    baguette    profit        24     flour_kg      5
    baguette    oven_hours    0.25   labour_hours  0.5
    croissant   profit        55     flour_kg      2
    croissant   butter_kg     1.5    oven_hours    0.25
    croissant   labour_hours  1.25
    brioche     profit        40     flour_kg      3
    brioche     butter_kg     1      oven_hours    0.5
    brioche     labour_hours  0.75
    overtime    profit        -26    labour_hours  -1
RHS
    limits      flour_kg      150    butter_kg     18
    limits      oven_hours    16     labour_hours  20
    limits      loaf_order    12
BOUNDS
 UP limits      sourdough     10
 UP limits      croissant     8
 UP limits      overtime      4
ENDATA
