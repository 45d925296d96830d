#include <trunkfe/operators/diffusion_operator.h>

#include "operators/assembly/compiled_diffusion.h"
#include "operators/cells/cell_metric.h"

namespace trunkfe
{
  using namespace dealii;

  template <int dim, typename Number>
  DiffusionOperator<dim, Number>::DiffusionOperator(const MappingArgument<dim> &mapping,
                                                    const DoFHandler<dim> &dof_handler,
                                                    const AffineConstraints<double> &constraints,
                                                    const Function<dim> *diffusion,
                                                    const Function<dim> *reaction,
                                                    const unsigned int extra_points)
    : FormOperator<dim, Number>(mapping,
                                dof_handler,
                                constraints,
                                internal::diffusion_form(internal::coefficient_of(diffusion, 1),
                                                         internal::coefficient_of(reaction, 0)),
                                {extra_points})
  {
  }

  template class DiffusionOperator<2, double>;
  template class DiffusionOperator<2, float>;
  template class DiffusionOperator<3, double>;
  template class DiffusionOperator<3, float>;
} // namespace trunkfe
