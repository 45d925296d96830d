#pragma once

#include <trunkfe/operators/form_operator.h>

#include "operators/cells/sampled_space.h"
#include "operators/cells/table_checks.h"
#include "operators/matrix_free/cut_rules.h"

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

    /** Throws unless the form is restricted to a solid. */
    static const CutRules<dim> &
    rules_of(const WeakForm<dim> &form)
    {
      AssertThrow(form.rules, dealii::ExcMessage("Call restrict_to() on the weak form first."));
      return *form.rules;
    }

    static const std::vector<Support<dim>> &
    supports_of(const WeakForm<dim> &form)
    {
      return form.supports;
    }

    /** 0 for FE_Nothing. */
    unsigned int
    degree(const unsigned int fe_index) const
    {
      return table.layouts[fe_index].trunk_degree;
    }

    /** Whether the cell is left to CutCells. */
    bool
    is_cut(const unsigned int cell) const
    {
      return rules && rules->part(*table.cells[cell]) != nullptr;
    }

    DofTable<dim> table;
    MeshStamp<dim> stamp;

    /** Whether the constraints leave out the hanging nodes. */
    bool is_discontinuous;

    unsigned int n_components;
    std::optional<Term<dim>> in_cells;
    std::vector<std::pair<std::set<dealii::types::boundary_id>, Term<dim>>> on_faces;

    /** Null unless the form is restricted to a solid. */
    std::shared_ptr<const CutRules<dim>> rules;
    std::vector<Support<dim>> supports;

    /** By FE index. */
    std::vector<LineRule> cell_rules, face_rules;

    /** For the FE indices that this rank's cells have, but not for FE_Nothing. */
    std::map<unsigned int, SampledSpace<dim>> spaces;
  };
} // namespace trunkfe::internal
