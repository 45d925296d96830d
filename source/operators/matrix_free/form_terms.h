#pragma once

#include <trunkfe/operators/form_operator.h>

#include "operators/cells/dof_table.h"
#include "operators/cells/sampled_space.h"

namespace trunkfe::internal
{
  /** A weak form on a DoFHandler, checked: what stays the same as long as an operator lives. */
  template <int dim>
  struct FormTerms
  {
    FormTerms(const Mappings<dim, dim> &mappings,
              const dealii::DoFHandler<dim> &dof_handler,
              const dealii::AffineConstraints<double> &constraints,
              const WeakForm<dim> &form,
              const ExtraPoints &extra_points);

    /** 0 for FE_Nothing. */
    unsigned int
    degree(const unsigned int fe_index) const
    {
      return table.layouts[fe_index].trunk_degree;
    }

    DofTable<dim> table;
    unsigned int n_components;
    std::optional<Term<dim>> in_cells;
    std::vector<std::pair<std::set<dealii::types::boundary_id>, Term<dim>>> on_faces;

    /** By FE index. */
    std::vector<LineRule> cell_rules, face_rules;

    /** For the FE indices that this rank's cells have, but not for FE_Nothing. */
    std::map<unsigned int, SampledSpace<dim>> spaces;
  };
} // namespace trunkfe::internal
