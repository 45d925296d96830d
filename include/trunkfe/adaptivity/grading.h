#pragma once

/** @file
 * Meshes and degrees graded towards corners that are known in advance. Both work under MPI. */

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/grid/tria.h>

namespace trunkfe
{
  /** Halves the cells at the corners `layers` times, which gives a geometric mesh (Szabó and
   * Babuška 1991). Bisection keeps affine cells affine, which the trunk space needs for its full
   * accuracy. Throws if a corner is not a vertex of the mesh. */
  template <int dim>
  void
  grade_mesh(dealii::Triangulation<dim> &triangulation,
             const std::vector<dealii::Point<dim>> &corners,
             unsigned int layers);

  /** Sets the active FE index to `first` on the finest level, and `slope` more, rounded, with each
   * level away from it, up to `last`. Call distribute_dofs() afterwards. */
  template <int dim>
  void
  grade_degrees(dealii::DoFHandler<dim> &dof_handler,
                unsigned int first,
                unsigned int last,
                double slope = 0.4);
} // namespace trunkfe
