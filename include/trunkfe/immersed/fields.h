#pragma once

/** @file
 * A field on finite cells: its values at points, and its errors. All ranks must call these
 * functions, and the field needs its ghost entries. */

#include <trunkfe/dofs/arguments.h>
#include <trunkfe/immersed/finite_cells.h>

#include <deal.II/base/function.h>

namespace trunkfe
{
  /** The norms of a difference on the solid. */
  struct SolidErrors
  {
    double l2 = 0, h1_seminorm = 0;
  };

  /** Integrates the difference between the field and `exact` over the solid. `exact` needs
   * gradients only if `with_gradients` is set. */
  template <int dim>
  SolidErrors
  errors_on_solid(const FiniteCells<dim> &cells,
                  const dealii::DoFHandler<dim> &dof_handler,
                  const RealVectorInput &field,
                  const dealii::Function<dim> &exact,
                  bool with_gradients = true);
} // namespace trunkfe
