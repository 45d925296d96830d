#include <trunkfe/solvers/load_path.h>

#include "dofs/ghosts.h"
#include "dofs/local_field.h"
#include "immersed/cell_field.h"
#include "operators/cells/cell_sampler.h"

#include <deal.II/fe/mapping_q.h>

namespace trunkfe
{
  using namespace dealii;

  namespace internal
  {
    namespace
    {
      /** Material with less than this share of its volume has collapsed. A section that is pushed
       * through a point only touches J = 0, so the sign of J does not tell. */
      constexpr double collapsed_volume = 1e-3;

      /** The least determinant of (1 - s) A + s B for s from 0 to 1. */
      template <int dim>
      double
      least_determinant(const Tensor<2, dim> &A, const Tensor<2, dim> &B)
      {
        // It is a cubic in s, whose derivative is a s^2 + b s + c.
        const auto at = [&](const double s) { return determinant(A + s * (B - A)); };
        const double start = at(0), end = at(1), before = at(-1),
                     cubic = dim == 3 ? determinant(B - A) : 0;
        const double a = 3 * cubic, b = end + before - 2 * start, c = (end - before) / 2 - cubic;

        // This form of the root at the minimum holds for a = 0 too.
        const double s = -2 * c / (b + std::sqrt(b * b - 4 * a * c));
        return std::min({start, end, s > 0 && s < 1 ? at(s) : end});
      }

      /** The first rank's place, if any has one. */
      template <int dim>
      void
      share_place(std::optional<Point<dim>> &place, const MPI_Comm ranks)
      {
        if (const unsigned int n = n_ranks_of(ranks); n > 1)
          if (const unsigned int first =
                Utilities::MPI::min(place ? Utilities::MPI::this_mpi_process(ranks) : n, ranks);
              first < n)
            place = Utilities::MPI::broadcast(ranks, place.value_or(Point<dim>()), first);
      }

      /** Checks this rank's cells for which `is_whole` holds. */
      template <int dim>
      LoadPath<dim>
      check_lattices(const Mappings<dim, dim> &mappings,
                     const DoFHandler<dim> &dof_handler,
                     const std::array<VectorReader, 2> &ends,
                     const std::function<bool(const CellAccessor<dim> &)> &is_whole)
      {
        const Layouts<dim> layouts = layouts_of(dof_handler.get_fe_collection());
        check_size(layouts[0].components.size(), dim, "The displacement's number of components");
        std::map<unsigned int, CellSampler<dim, dim>> samplers;
        LoadPath<dim> path;
        std::vector<double> slopes;
        for (const auto &cell : owned_cells(dof_handler))
          {
            const unsigned int f = cell->active_fe_index(), n = 2 * cell->get_fe().degree + 1;
            if (layouts[f].odd.empty() || !is_whole(*cell))
              continue;
            AssertThrow(layouts[f].has_tensor_structure(),
                        ExcMessage("check_load_path needs FE_Trunk or FE_Q."));
            CellSampler<dim, dim> &sampler =
              samplers
                .try_emplace(f, mappings[f], layouts[f],
                             LineRule{equidistant_points(n - 1), std::vector<double>(n, 1. / n)})
                .first->second;
            sampler.metric.reinit(cell);

            // The rows of each tensor are the derivatives along the reference cell's axes.
            std::vector<Tensor<2, dim>> undeformed(power(n, dim));
            for (unsigned int q = 0; q < undeformed.size(); ++q)
              for (unsigned int d = 0; d < dim; ++d)
                undeformed[q][d] = sampler.metric.jacobian(q)[d];
            std::array<std::vector<Tensor<2, dim>>, 2> deformed = {{undeformed, undeformed}};
            for (unsigned int e = 0; e < 2; ++e)
              {
                const std::vector<double> coefficients = read_cell(cell, layouts, ends[e]);
                for (unsigned int k = 0; k < dim * dim; ++k)
                  {
                    sampler.values(coefficients, k % dim, slopes, k / dim);
                    for (unsigned int q = 0; q < slopes.size(); ++q)
                      deformed[e][q][k / dim][k % dim] += slopes[q];
                  }
              }

            // A corner that the mesh itself makes flat says nothing about the deformation.
            const double flat = collapsed_volume * determinant(undeformed[undeformed.size() / 2]);
            std::vector<unsigned int> n_collapsed(dim * n);
            for (unsigned int q = 0; q < undeformed.size(); ++q)
              if (const double volume = determinant(undeformed[q]); volume > flat)
                {
                  if (!(determinant(deformed[1][q]) > 0))
                    path.inversion = sampler.metric.points()[q];
                  if (least_determinant(deformed[0][q], deformed[1][q]) < collapsed_volume * volume)
                    for (unsigned int d = 0; d < dim; ++d)
                      if (2 * ++n_collapsed[d * n + unflatten<dim>(q, n)[d]] > power(n, dim - 1))
                        path.collapse = sampler.metric.points()[q];
                }
          }
        return path;
      }

      /** Adds what the boundary of finite cells shows. */
      template <int dim>
      void
      check_surface(const CutGrid<dim> &grid,
                    const DoFHandler<dim> &dof_handler,
                    const std::array<VectorReader, 2> &ends,
                    LoadPath<dim> &path)
      {
        std::array<CellField<dim>, 2> fields = {
          {{grid, dof_handler, ends[0]}, {grid, dof_handler, ends[1]}}};
        for (const types::boundary_id id : grid.boundary_ids)
          {
            // The collapsed area less the sound area.
            double excess = 0;
            std::optional<Point<dim>> place;
            for (const auto &cell : owned_cells(dof_handler))
              if (const ShapePart *part = grid.part(*cell); part && part->ids.count(id) > 0)
                {
                  const std::vector<RulePoint> points = part->boundary_points({id});
                  for (CellField<dim> &field : fields)
                    field.evaluate(cell, grid.donor(cell), points);
                  for (std::size_t q = 0; q < points.size(); ++q)
                    {
                      std::array<Tensor<2, dim>, 2> F;
                      for (unsigned int k = 0; k < 2 * dim; ++k)
                        F[k / dim][k % dim] =
                          Point<dim>::unit_vector(k % dim) + fields[k / dim].gradient(q, k % dim);
                      const Point<dim> x = to_point<dim>(part->box.to_real(points[q].x));
                      const bool has_collapsed = least_determinant(F[0], F[1]) < collapsed_volume;
                      excess += (has_collapsed ? 1 : -1) * std::abs(points[q].weight);
                      place = has_collapsed ? x : place;
                    }
                }
            if (Utilities::MPI::sum(excess, grid.ranks) > 0 && place)
              path.collapse = place;
          }
      }

      template <int dim>
      LoadPath<dim>
      check_path(const Mappings<dim, dim> &mappings,
                 const CutGrid<dim> *grid,
                 const DoFHandler<dim> &dof_handler,
                 const VectorReader &from,
                 const VectorReader &to)
      {
        check_space(dof_handler);
        check_size(from.size, dof_handler.n_dofs(), "The first displacement's size");
        check_size(to.size, dof_handler.n_dofs(), "The second displacement's size");
        const std::array<VectorReader, 2> ends = {
          {with_ghosts(dof_handler, from), with_ghosts(dof_handler, to)}};
        LoadPath<dim> path;
        together(dof_handler, [&] {
          path = check_lattices<dim>(mappings, dof_handler, ends, [&](const auto &cell) {
            return grid == nullptr || grid->part(cell) == nullptr;
          });
        });
        if (grid != nullptr)
          check_surface(*grid, dof_handler, ends, path);
        for (auto *place : {&path.collapse, &path.inversion})
          share_place(*place, communicator(dof_handler.get_triangulation()));
        return path;
      }
    } // namespace
  }   // namespace internal

  template <int dim>
  LoadPath<dim>
  check_load_path(const MappingArgument<dim> &mapping,
                  const DoFHandler<dim> &dof_handler,
                  const RealVectorInput &from,
                  const RealVectorInput &to)
  {
    return internal::check_path<dim>(mapping, nullptr, dof_handler, from, to);
  }

  template <int dim>
  LoadPath<dim>
  check_load_path(const FiniteCells<dim> &cells,
                  const DoFHandler<dim> &dof_handler,
                  const RealVectorInput &from,
                  const RealVectorInput &to)
  {
    return internal::check_path<dim>(MappingQ<dim>(1), &internal::CutGrid<dim>::of(cells),
                                     dof_handler, from, to);
  }

#define INSTANTIATE(dim)                                                                           \
  template LoadPath<dim> check_load_path<dim>(const MappingArgument<dim> &,                        \
                                              const DoFHandler<dim> &, const RealVectorInput &,    \
                                              const RealVectorInput &);                            \
  template LoadPath<dim> check_load_path<dim>(const FiniteCells<dim> &, const DoFHandler<dim> &,   \
                                              const RealVectorInput &, const RealVectorInput &);
  INSTANTIATE(2)
  INSTANTIATE(3)
} // namespace trunkfe
