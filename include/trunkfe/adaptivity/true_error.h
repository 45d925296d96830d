#pragma once

/** @file
 * The true error of an adaptive solution, where the exact one is known and may be singular. */

#include <trunkfe/dofs/arguments.h>

#include <deal.II/base/function.h>
#include <deal.II/dofs/dof_handler.h>

namespace trunkfe
{
  /**
   * The H1 norm of the field less `exact`, over that of `exact`, for any scalar element on straight
   * cells in 2D or 3D. Under MPI all ranks must call it, and the field needs its ghost entries.
   *
   * Gauss' rule misses much of the error where a gradient is infinite. So the cells that have
   * `singularity` as a vertex are integrated on boxes that shrink geometrically towards it. In 2D,
   * cells of the first three levels are integrated in pieces, as they may hold all of a sharp
   * front.
   */
  template <int dim>
  double
  relative_h1_error(const dealii::DoFHandler<dim> &dof_handler,
                    const RealVectorInput &field,
                    const dealii::Function<dim> &exact,
                    const dealii::Point<dim> &singularity);
} // namespace trunkfe
