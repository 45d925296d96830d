#pragma once

#include <trunkfe/operators/form_operator.h>

#include "model.h"

/**
 * The force that each support exerts on a meshed solid. `forces` is the unconstrained residual, and
 * a unit translation is 1 at the vertex unknowns, so their sum balances the loads exactly.
 *
 * Where two supports hold one unknown, each gets the integral of the stress over its own faces, and
 * they share what remains. That is exact for a uniform stress.
 */
template <int dim>
std::vector<dealii::Vector<double>>
reactions(const Model<dim> &model,
          const dealii::Mapping<dim> &mapping,
          const dealii::DoFHandler<dim> &dof_handler,
          const programs::Field &solution,
          programs::Field forces)
{
  using namespace dealii;
  const programs::Field marks = programs::vertex_marks(dof_handler);
  programs::Field n_holders = trunkfe::make_ghosted_vector(dof_handler), integrals = n_holders;
  std::vector<std::map<types::global_dof_index, double>> shares;
  for (const auto &support : model.supports)
    {
      AffineConstraints<double> held = trunkfe::make_local_constraints(dof_handler);
      support.hold(1, mapping, dof_handler, held);
      shares.emplace_back();
      const auto add = [&](const types::global_dof_index dof) {
        if (marks.in_local_range(dof) && marks(dof) > 0 && shares.back().emplace(dof, 0).second)
          n_holders(dof) += 1;
      };
      for (const auto &line : held.get_lines())
        {
          add(line.index);
          for (const auto &entry : line.entries)
            add(entry.first);
        }
    }

  for (std::size_t s = 0; s < shares.size() && n_holders.linfty_norm() > 1; ++s)
    if (!model.supports[s].ids.empty())
      {
        trunkfe::FormOperator<dim>(mapping, dof_handler, AffineConstraints<double>(),
                                   model.support_traction(model.supports[s].ids))
          .residual(integrals, solution);
        for (auto &[dof, share] : shares[s])
          forces(dof) -= share = integrals(dof);
      }

  std::vector<Vector<double>> result(shares.size(), Vector<double>(dim));
  for (std::size_t s = 0; s < shares.size(); ++s)
    {
      for (const auto &[dof, share] : shares[s])
        result[s][static_cast<unsigned int>(marks(dof)) - 1] +=
          share + forces(dof) / n_holders(dof);
      Utilities::MPI::sum(result[s], MPI_COMM_WORLD, result[s]);
    }
  return result;
}
