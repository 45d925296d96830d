#pragma once

/** @file
 * The one-dimensional modes and the table of trunk modes. Their order, scaling and signs are a
 * stored format: see docs/element.md. */

#include <array>
#include <vector>

namespace trunkfe
{
  /** The highest degree that FE_Trunk<dim> accepts. */
  template <int dim>
  inline constexpr unsigned int max_degree = dim < 3 ? 32 : 16;

  /** A shape function: a product of one-dimensional modes. */
  template <int dim>
  struct Mode
  {
    /** The factor in each direction: 0 is 1 - x, 1 is x, and k >= 2 is the bubble of degree k. */
    std::array<unsigned int, dim> indices;

    /** 0 for a vertex, 1 for an edge, 2 for a quadrilateral, 3 for a hexahedron. */
    unsigned int entity_dimension;

    /** deal.II's number of that entity within the cell. */
    unsigned int entity;

    /** The lowest degree whose trunk space holds this mode. */
    unsigned int degree;
  };

  /** The modes of one cell, in FE_Trunk's order. Throws unless 1 <= degree <= max_degree<dim>. */
  template <int dim>
  std::vector<Mode<dim>>
  trunk_modes(unsigned int degree);

  /** The one-dimensional mode `index`, or one of its derivatives, at x in [0,1]. */
  double
  mode_value(unsigned int index, double x, unsigned int derivative = 0);
} // namespace trunkfe
