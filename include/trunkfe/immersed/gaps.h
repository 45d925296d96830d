#pragma once

/** @file
 * Finding slits that are too narrow for the finite cells. */

#include <trunkfe/immersed/finite_cells.h>

namespace trunkfe
{
  /** A slit in the solid that the cells do not resolve. */
  template <int dim>
  struct BridgedGap
  {
    /** A point midway between the gap's walls. */
    dealii::Point<dim> place;
    double width;

    /** The number of cells that bridge this gap or another. */
    std::size_t n_cells;
  };

  /**
   * Searches for a gap across which the cells tie the solid together. Such a solid is too
   * stiff, and a higher degree may not show it.
   *
   * A gap is at least twice as long and as deep as it is wide, so a round hole is none. It is
   * bridged if its walls are in one cell or in two that touch, and under 8 / degree cells apart.
   * Each cut cell looks from up to 32 points on its walls and stops at its first gap; the narrowest
   * of these is returned. All ranks must call it.
   */
  template <int dim>
  std::optional<BridgedGap<dim>>
  find_bridged_gap(const FiniteCells<dim> &cells);
} // namespace trunkfe
