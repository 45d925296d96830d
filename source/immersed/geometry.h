#pragma once

// What polyhedra and level sets have in common.

#include "immersed/surface/sketch.h"
#include "operators/cut/cut_part.h"

#include <optional>
#include <string>

namespace trunkfe::internal
{
  /** A cell with less of the boundary than this, on the reference cell, counts as uncut. */
  inline constexpr double least_area = 1e-11;

  /** The solid within one cut cell: its rules, and its picture. */
  class ShapePart : public CutPart
  {
  public:
    /** Adds the solid to a picture, in pieces of at most 1 / n of the cell across. */
    virtual void
    draw_solid(unsigned int n, Sketch &sketch) const = 0;

    virtual void
    draw_boundary(unsigned int n, Sketch &sketch) const = 0;

    /** The boundary ids that occur in this cell. */
    std::set<unsigned int> ids;

    /** The bounding box of the solid's boundary, on the reference cell. */
    CellBox extent = CellBox::empty();

    /** Whether a level set has a kink here, which the rules follow only to low order. */
    bool is_rough = false;
  };

  /** A solid's shape, which can be cut into the cells of a grid. */
  class Geometry
  {
  public:
    /** Takes the geometry's own id at a point of its boundary, and returns an id that also tells
     * which of the user's parts hold the point.
     */
    using Labeler = std::function<unsigned int(unsigned int, const Position &)>;

    struct Request
    {
      CellBox box;

      /** Which of the cell's faces are on the boundary of the grid. */
      std::array<bool, 6> is_outer;
      unsigned int degree;

      /** The labeler must outlive the ShapePart, and so must the geometry. */
      const Labeler *label;
    };

    virtual ~Geometry() = default;

    /** The solid within one cell, or null if the cell has none of the boundary. */
    virtual std::unique_ptr<ShapePart>
    cut(const Request &request) const = 0;

    virtual bool
    contains(const Position &x) const = 0;

    /** The distance from x to the boundary along a unit direction, if that is within `reach`. */
    virtual std::optional<double>
    distance_to_wall(const Position &x, const Position &direction, double reach) const = 0;

    /** Whether some of the solid lies in the cell's upper face across `axis`. */
    virtual bool
    passes(const CellBox &box, const unsigned int axis) const
    {
      Position center = box.to_real({{0.5, 0.5, 0.5}});
      center[axis] = box.high[axis];
      return contains(center);
    }

    /** The geometry's own boundary ids by name. They are below `n_ids`. */
    std::multimap<std::string, unsigned int> names;
    unsigned int n_ids = 0;

    /** The bounding box of each set of shells that touch. It is empty for a level set, whose pieces
     * only a grid finds. */
    std::vector<CellBox> pieces;
    std::optional<double> volume;
  };
} // namespace trunkfe::internal
