// deal.II's searches give up on thin curved cells, and miss points that round-off or the mapping
// leaves just outside the boundary, which is where stresses are asked for.

#include <trunkfe/fe/compatibility.h>
#include <trunkfe/io/probes.h>

#include "basis/position.h"
#include "dofs/cell_geometry.h"
#include "dofs/ownership.h"

#include <deal.II/fe/mapping_q.h>

namespace trunkfe
{
  using namespace dealii;

  namespace internal
  {
    namespace
    {
      /** Newton's method has found a point on the reference cell when its step is below this. */
      constexpr double located_tolerance = 1e-12;

      /** The share of its diameter by which a probe may miss a cell. Typed coordinates are rounded,
       * and a curved cell only approximates the true surface. */
      constexpr double straight_miss = 1e-4, curved_miss = 2e-3;

      /** Cells whose distances from a probe differ by less than this share of their size both hold
       * it. */
      constexpr double equally_near_share = 1e-9;

      template <int dim>
      struct NearCell
      {
        typename Triangulation<dim>::active_cell_iterator cell;

        /** Up to a quarter outside the reference cell. */
        Point<dim> place;
        double distance;
      };

      /** This rank's cells that the point may be in, by Newton's method from their centers. */
      template <int dim>
      std::vector<NearCell<dim>>
      cells_near(const Mapping<dim> &mapping,
                 const Triangulation<dim> &triangulation,
                 const Point<dim> &point)
      {
        std::vector<NearCell<dim>> found;
        for (const auto &cell : triangulation.active_cell_iterators())
          if (cell->is_locally_owned() && cell->center().distance(point) < 1.5 * cell->diameter())
            {
              Point<dim> place = GeometryInfo<dim>::unit_cell_vertex((1U << dim) - 1) / 2;
              for (unsigned int step = 0; step < 30; ++step)
                {
                  MappedPoints<dim, dim> at(mapping, Quadrature<dim>(place),
                                            update_quadrature_points | update_jacobians);
                  const Tensor<2, dim> jacobian = at.on(cell).jacobian(0);
                  if (!(determinant(jacobian) > 0))
                    break;
                  Point<dim> next =
                    place + invert(jacobian) * (point - at.values.quadrature_point(0));
                  for (unsigned int d = 0; d < dim; ++d)
                    next[d] = std::clamp(next[d], -0.25, 1.25);
                  if (std::exchange(place, next).distance(next) <
                      located_tolerance + coordinate_round_off * point.norm() / cell->diameter())
                    break;
                }
              found.push_back({cell, place,
                               point.distance(mapping.transform_unit_to_real_cell(
                                 cell, GeometryInfo<dim>::project_to_unit_cell(place)))});
            }
        return found;
      }
    } // namespace
  }   // namespace internal

  template <int dim>
  bool
  mesh_contains(const Mapping<dim> &mapping,
                const Triangulation<dim> &triangulation,
                const Point<dim> &point)
  {
    const auto *polynomial = dynamic_cast<const MappingQ<dim> *>(&mapping);
    const double tolerance = polynomial != nullptr && polynomial->get_degree() == 1 ?
                               internal::straight_miss :
                               internal::curved_miss;
    unsigned int is_inside = 0;
    for (const auto &[cell, place, distance] : internal::cells_near(mapping, triangulation, point))
      if (distance <= tolerance * cell->diameter() &&
          GeometryInfo<dim>::distance_to_unit_cell(place) <= 0.1)
        is_inside = 1;
    return Utilities::MPI::max(is_inside, internal::communicator(triangulation)) == 1;
  }

  template <int dim>
  ProbedField<dim>
  probe_field(const Mapping<dim> &mapping,
              const DoFHandler<dim> &dof_handler,
              const internal::VectorReader &field,
              const Point<dim> &point,
              const internal::Given<Mapping<dim>> *true_shape)
  {
    using namespace internal;
    check_space(dof_handler);
    check_size(field.size, dof_handler.n_dofs(), "The field's size");
    const auto &triangulation = dof_handler.get_triangulation();
    const MPI_Comm ranks = communicator(triangulation);
    std::ostringstream text;
    text.precision(place_digits);
    text << "The probe at (" << point << ") is outside the mesh.";
    AssertThrow(mesh_contains(true_shape != nullptr ? *true_shape : mapping, triangulation, point),
                ExcMessage(text.str()));

    std::vector<NearCell<dim>> cells = cells_near(mapping, triangulation, point);
    const auto keep_lowest = [&](const auto &measure, const auto &slack) {
      double lowest = HUGE_VAL;
      for (const NearCell<dim> &near : cells)
        lowest = std::min(lowest, measure(near));
      lowest = Utilities::MPI::min(lowest, ranks);
      cells.erase(
        std::remove_if(cells.begin(), cells.end(),
                       [&](const auto &near) { return measure(near) > lowest + slack(near); }),
        cells.end());
      return lowest;
    };
    keep_lowest([](const auto &near) { return near.distance; },
                [&](const auto &near) {
                  return equally_near_share * near.cell->minimum_vertex_distance() +
                         coordinate_round_off * point.norm();
                });
    const double material =
      keep_lowest([](const auto &near) { return 1. * near.cell->material_id(); },
                  [](const auto &) { return 0; });

    const unsigned int n = dof_handler.get_fe_collection().n_components();
    std::vector<double> sums(n * (dim + 1));
    together(ranks, [&] {
      for (const NearCell<dim> &near : cells)
        {
          const typename DoFHandler<dim>::active_cell_iterator cell(
            &triangulation, near.cell->level(), near.cell->index(), &dof_handler);
          FEValues<dim> values(mapping, cell->get_fe(), Quadrature<dim>(near.place),
                               update_values | update_gradients);
          values.reinit(cell);
          std::vector<Dof> dofs(values.dofs_per_cell);
          cell->get_dof_indices(dofs);
          for (unsigned int i = 0; i < dofs.size(); ++i)
            for (unsigned int k = 0; k < sums.size(); ++k)
              sums[k] +=
                field.get(dofs[i]) * (k < n ? values.shape_value_component(i, 0, k) :
                                              values.shape_grad_component(i, 0, k % n)[k / n - 1]);
        }
    });
    Utilities::MPI::sum(sums, ranks, sums);
    const double count = Utilities::MPI::sum(1. * cells.size(), ranks);
    ProbedField<dim> result{std::vector<double>(n), std::vector<Tensor<1, dim>>(n),
                            static_cast<types::material_id>(material)};
    for (unsigned int k = 0; k < sums.size(); ++k)
      (k < n ? result.values[k] : result.gradients[k % n][k / n - 1]) = sums[k] / count;
    return result;
  }

#define INSTANTIATE(dim)                                                                           \
  template bool mesh_contains(const Mapping<dim> &, const Triangulation<dim> &,                    \
                              const Point<dim> &);                                                 \
  template ProbedField<dim> probe_field(const Mapping<dim> &, const DoFHandler<dim> &,             \
                                        const internal::VectorReader &, const Point<dim> &,        \
                                        const Mapping<dim> *);
  INSTANTIATE(2)
  INSTANTIATE(3)
} // namespace trunkfe
