#include <trunkfe/dofs/constants.h>

#include "dofs/local_field.h"
#include "dofs/ownership.h"
#include "fe/instantiate.h"

namespace trunkfe::internal
{
  using namespace dealii;

  template <int dim, int spacedim>
  std::vector<Dof>
  constant_entries(const DoFHandler<dim, spacedim> &dof_handler, const unsigned int component)
  {
    check_space(dof_handler);
    std::vector<std::vector<double>> ones;
    for (unsigned int f = 0; f < dof_handler.get_fe_collection().size(); ++f)
      ones.push_back(constant_coefficients(dof_handler.get_fe(f), component));
    std::set<Dof> entries;
    std::vector<Dof> dofs;
    for (const auto &cell : owned_cells(dof_handler))
      {
        dofs.resize(cell->get_fe().n_dofs_per_cell());
        cell->get_dof_indices(dofs);
        for (unsigned int i = 0; i < dofs.size(); ++i)
          if (ones[cell->active_fe_index()][i] != 0 &&
              dof_handler.locally_owned_dofs().is_element(dofs[i]))
            entries.insert(dofs[i]);
      }
    return {entries.begin(), entries.end()};
  }

  template <int dim, int spacedim>
  void
  subtract_mean(const AnyReader &in,
                const AnyWriter &out,
                const DoFHandler<dim, spacedim> &dof_handler,
                const std::vector<bool> &selected)
  {
    check_space(dof_handler);
    check_size(in[0].size, dof_handler.n_dofs(), "The vector's size");
    if (!selected.empty())
      check_size(selected.size(), dof_handler.n_dofs(), "The selection's size");
    std::vector<Dof> entries;
    for (unsigned int c = 0; c < dof_handler.get_fe_collection().n_components(); ++c)
      for (const Dof dof : constant_entries(dof_handler, c))
        if (selected.empty() || selected[dof])
          entries.push_back(dof);
    const MPI_Comm ranks = communicator(dof_handler.get_triangulation());
    const double count = Utilities::MPI::sum(1. * entries.size(), ranks);
    AssertThrow(count > 0, ExcMessage("No unknown that is a value of the field is selected."));
    out.for_each_part(in, [&](const VectorReader &from, const VectorWriter &to) {
      double sum = 0;
      for (const Dof dof : entries)
        sum += from.get(dof);
      shift(from, to, entries, -Utilities::MPI::sum(sum, ranks) / count);
    });
  }

#define INSTANTIATE(dim, spacedim)                                                                 \
  template std::vector<Dof> constant_entries(const DoFHandler<dim, spacedim> &, unsigned int);     \
  template void subtract_mean(const AnyReader &, const AnyWriter &,                                \
                              const DoFHandler<dim, spacedim> &, const std::vector<bool> &);
  TRUNKFE_FOR_ALL_DIMENSIONS(INSTANTIATE)
} // namespace trunkfe::internal
