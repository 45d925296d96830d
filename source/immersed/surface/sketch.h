#pragma once

#include "immersed/surface/polygons.h"

#include <map>

namespace trunkfe::internal
{
  /** A picture of the solid or of its boundary in one reference cell, made of VTK's linear cells.
   */
  class Sketch
  {
  public:
    explicit Sketch(const unsigned int dim)
      : dim(dim)
    {
    }

    void
    add_box(const CellBox &box);

    void
    add_solid(const Convex &convex);

    /** Adds a segment or a polygon of the boundary, with its boundary id. */
    void
    add_surface(const Polygon &polygon, unsigned int id);

    struct Cell
    {
      std::uint8_t type;
      unsigned int id;
      boost::container::small_vector<unsigned int, 8> points;
    };

    const unsigned int dim;
    std::vector<RulePoint> points;
    std::vector<Cell> cells;

  private:
    /** Leaves the cell out if two of its corners coincide. */
    void
    add(std::uint8_t type, unsigned int id, const Polygon &corners);

    std::map<std::array<long, 3>, unsigned int> numbers;
  };
} // namespace trunkfe::internal
