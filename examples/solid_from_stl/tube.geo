// A tube along x, 200 mm long, between regular hexagons with sides of 20 and 14 mm.
// To make its surface: gmsh -2 tube.geo -o tube.stl
sides[] = {20, 14};
For wall In {0:1}
  For k In {0:5}
    Point(6 * wall + k + 1) = {0, sides[wall] * Cos(k * Pi / 3), sides[wall] * Sin(k * Pi / 3)};
  EndFor
  For k In {0:5}
    Line(6 * wall + k + 1) = {6 * wall + k + 1, 6 * wall + (k + 1) % 6 + 1};
  EndFor
  Curve Loop(wall + 1) = {6 * wall + 1 : 6 * wall + 6};
EndFor
Plane Surface(1) = {1, 2};
Transfinite Curve{:} = 2;
Extrude{200, 0, 0}{Surface{1}; Layers{1};}
