#include <trunkfe/basis/reference_matrices.h>
#include <trunkfe/dofs/paper.h>
#include <trunkfe/fe/fe_trunk.h>
#include <trunkfe/fe/orientation.h>

#include "dofs/ownership.h"

namespace trunkfe::paper
{
  using namespace dealii;

  unsigned int
  local_index(const Mode<2> &mode)
  {
    constexpr std::array<unsigned int, 4> node = {{1, 2, 4, 3}}, edge = {{4, 2, 1, 3}};
    const unsigned int p = mode.degree;
    const unsigned int below = 4 * (p - 1) + (p >= 5 ? (p - 3) * (p - 4) / 2 : 0);
    if (mode.entity_dimension == 2)
      return below + 4 + (mode.indices[1] - 1);
    return below + (mode.entity_dimension == 0 ? node : edge)[mode.entity];
  }

  int
  local_sign(const Mode<2> &mode)
  {
    const bool runs_backwards =
      mode.entity_dimension == 1 && (mode.entity == 0 || mode.entity == 3);
    return runs_backwards && mode.degree % 2 == 1 ? -1 : 1;
  }

  Tables
  tables(const DoFHandler<2> &dof_handler)
  {
    internal::check_space(dof_handler);
    const auto &triangulation = dof_handler.get_triangulation();
    const auto *fe = dynamic_cast<const FE_Trunk<2> *>(&dof_handler.get_fe());
    AssertThrow(
      fe != nullptr && dof_handler.get_fe_collection().size() == 1 &&
        !triangulation.has_hanging_nodes() && !internal::is_distributed(triangulation),
      ExcMessage(
        "The paper's tables need one FE_Trunk<2> on a serial mesh without hanging nodes."));

    using Ends = std::pair<unsigned int, unsigned int>;
    const auto ends = [](const auto &line) -> Ends {
      return std::minmax({line->vertex_index(0), line->vertex_index(1)});
    };
    std::map<unsigned int, unsigned int> nodes;
    std::map<Ends, unsigned int> edges;
    for (const auto &cell : triangulation.active_cell_iterators())
      for (unsigned int i = 0; i < 4; ++i)
        nodes[cell->vertex_index(i)] = edges[ends(cell->line(i))] = 0;
    const auto count_off = [](auto &entities) {
      unsigned int n = 0;
      for (auto &entity : entities)
        entity.second = ++n;
    };
    count_off(nodes);
    count_off(edges);

    Tables result;
    result.B.reinit(dof_handler.n_dofs(), 5);
    result.C.reinit(fe->n_dofs_per_cell(), triangulation.n_active_cells());
    result.S.reinit(fe->n_dofs_per_cell(), triangulation.n_active_cells());
    result.signs.resize(dof_handler.n_dofs());
    std::vector<types::global_dof_index> dofs(fe->n_dofs_per_cell());
    for (const auto &cell : dof_handler.active_cell_iterators())
      {
        cell->get_dof_indices(dofs);
        const std::vector<double> signs = mode_signs(*fe, cell);
        const unsigned int k = cell->active_cell_index();
        for (unsigned int i = 0; i < dofs.size(); ++i)
          {
            const Mode<2> &mode = fe->mode(i);
            const unsigned int l = local_index(mode) - 1;
            const bool yields = mode.entity_dimension == 1 && mode.degree % 2 == 1 &&
                                !cell->at_boundary(mode.entity) &&
                                k < cell->neighbor(mode.entity)->active_cell_index();
            result.C(l, k) = dofs[i] + 1;
            result.S(l, k) = yields ? -1 : 1;
            result.signs[dofs[i]] = result.S(l, k) * local_sign(mode) * static_cast<int>(signs[i]);
            auto row = result.B[dofs[i]];
            row[0] = mode.degree;
            if (mode.entity_dimension == 0)
              row[1] = nodes[cell->vertex_index(mode.entity)];
            else if (mode.entity_dimension == 1)
              row[2] = edges[ends(cell->line(mode.entity))];
            else
              {
                row[3] = k + 1;
                row[4] = mode.indices[1] - 1;
              }
          }
      }

    const auto place = [&](const unsigned int i) {
      const auto row = result.B[i];
      return std::array<unsigned int, 5>{{row[0], row[3], row[4], row[2], row[1]}};
    };
    for (unsigned int i = 1; i < dof_handler.n_dofs(); ++i)
      AssertThrow(
        place(i - 1) < place(i),
        ExcMessage("Call trunkfe::renumber_by_degree() before asking for the paper's tables."));
    return result;
  }

  namespace
  {
    FullMatrix<double>
    in_paper_order(const FullMatrix<double> &ours, const unsigned int degree, const double scale)
    {
      const auto modes = trunk_modes<2>(degree);
      FullMatrix<double> result(modes.size());
      for (unsigned int i = 0; i < modes.size(); ++i)
        for (unsigned int j = 0; j < modes.size(); ++j)
          result(local_index(modes[i]) - 1, local_index(modes[j]) - 1) =
            scale * local_sign(modes[i]) * local_sign(modes[j]) * ours(i, j);
      return result;
    }
  } // namespace

  FullMatrix<double>
  reference_mass_matrix(const unsigned int degree)
  {
    return in_paper_order(trunkfe::reference_mass_matrix<2>(degree), degree, 4);
  }

  FullMatrix<double>
  reference_stiffness_matrix(const unsigned int degree)
  {
    return in_paper_order(trunkfe::reference_stiffness_matrix<2>(degree), degree, 1);
  }
} // namespace trunkfe::paper
