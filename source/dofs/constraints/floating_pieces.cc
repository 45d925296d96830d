#include <trunkfe/dofs/supports.h>

#include "dofs/constraints/mesh_pieces.h"

namespace trunkfe
{
  using namespace dealii;

  template <int dim>
  FloatingPieces
  count_floating_pieces(const DoFHandler<dim> &dof_handler,
                        const AffineConstraints<double> &constraints,
                        const internal::VectorReader &anchors)
  {
    using namespace internal;
    check_space(dof_handler);
    const MeshPieces<dim> pieces(dof_handler.get_triangulation());
    std::vector<unsigned int> is_held(pieces.boxes.size());
    for_each_held(dof_handler, constraints, [&](const auto &cell, const auto &, const auto &) {
      is_held[pieces.of(cell)] = 1;
    });
    check_size(anchors.size, dof_handler.n_dofs(), "The anchors' size");
    std::vector<Dof> dofs;
    for (const auto &cell : owned_cells(dof_handler))
      if (unsigned int &held = is_held[pieces.of(cell)]; held == 0)
        {
          dofs.resize(cell->get_fe().n_dofs_per_cell());
          cell->get_dof_indices(dofs);
          for (const Dof dof : dofs)
            held |=
              dof_handler.locally_owned_dofs().is_element(dof) && anchors.get(dof) != 0 ? 1 : 0;
        }
    Utilities::MPI::max(is_held, communicator(dof_handler.get_triangulation()), is_held);
    return {static_cast<unsigned int>(is_held.size()),
            static_cast<unsigned int>(std::count(is_held.begin(), is_held.end(), 0U))};
  }

#define INSTANTIATE(dim)                                                                           \
  template FloatingPieces count_floating_pieces<dim>(                                              \
    const DoFHandler<dim> &, const AffineConstraints<double> &, const internal::VectorReader &);
  INSTANTIATE(2)
  INSTANTIATE(3)
} // namespace trunkfe
