#include <trunkfe/io/finite_cells.h>

#include "immersed/cell_field.h"

namespace trunkfe
{
  using namespace dealii;

  namespace internal
  {
    namespace
    {
      /** Cells whose distances from a probe differ by less than this, on the reference cell, both
       * hold it. */
      constexpr double equally_near_distance = 1e-9;

      /** Cells are weighted by their share of solid. This keeps the mean defined where that is
       * zero. */
      constexpr double least_probe_weight = 1e-20;

      /** This rank's share of the solid's cells that are nearest to the point, or none on any rank
       * if the point is outside. */
      template <int dim>
      std::vector<typename Triangulation<dim>::cell_iterator>
      solid_cells_at(const CutGrid<dim> &grid, const Point<dim> &point)
      {
        constexpr double slack = 0.02;
        const Position x = to_position<dim>(point);
        std::vector<std::pair<double, typename Triangulation<dim>::cell_iterator>> near;
        double least = HUGE_VAL;
        unsigned int is_inside = 0;
        const auto look_at = [&](const auto &cell) {
          const CellBox box = box_of(*cell);
          const Position place = box.to_reference(x);
          const double distance = unit_cell.distance({place, place});
          if (distance > slack)
            return;
          near.emplace_back(distance, cell);
          least = std::min(least, distance);
          for (const double step : {slack / 2, slack / 20, slack / 200})
            for (unsigned int k = 0; k < power(5, dim) && is_inside == 0; ++k)
              {
                Position beside = place;
                for (unsigned int d = 0; d < dim; ++d)
                  beside[d] = std::clamp(place[d] + step * (unflatten<3>(k, 5)[d] - 2.), 0., 1.);
                is_inside = grid.geometry().contains(box.to_real(beside)) ? 1 : 0;
              }
        };
        together(grid.ranks, [&] {
          for (const auto &cell : grid.triangulation.active_cell_iterators())
            if (cell->is_locally_owned() && grid.is_used(*cell))
              look_at(cell);
        });
        least = Utilities::MPI::min(least, grid.ranks);
        is_inside = Utilities::MPI::max(is_inside, grid.ranks);
        std::vector<typename Triangulation<dim>::cell_iterator> cells;
        for (const auto &[distance, cell] : near)
          if (is_inside == 1 &&
              distance <= least + equally_near_distance +
                            coordinate_round_off * point.norm() / cell->minimum_vertex_distance())
            cells.push_back(cell);
        return cells;
      }
    } // namespace
  }   // namespace internal

  template <int dim>
  bool
  solid_contains(const FiniteCells<dim> &cells, const Point<dim> &point)
  {
    const auto &grid = internal::CutGrid<dim>::of(cells);
    return Utilities::MPI::sum(internal::solid_cells_at(grid, point).size(), grid.ranks) > 0;
  }

  template <int dim>
  ProbedField<dim>
  probe_field(const FiniteCells<dim> &cells,
              const DoFHandler<dim> &dof_handler,
              const internal::VectorReader &field,
              const Point<dim> &point)
  {
    using namespace internal;
    const CutGrid<dim> &grid = CutGrid<dim>::of(cells);
    CellField<dim> sampled(grid, dof_handler, field);
    const auto near = solid_cells_at(grid, point);
    double lowest = HUGE_VAL;
    for (const auto &cell : near)
      lowest = std::min<double>(lowest, cell->material_id());
    lowest = Utilities::MPI::min(lowest, grid.ranks);
    std::ostringstream text;
    text.precision(place_digits);
    text << "The probe at (" << point << ") is outside the solid.";
    AssertThrow(lowest < HUGE_VAL, ExcMessage(text.str()));

    // Each cell counts by its share of the solid.
    const unsigned int n = dof_handler.get_fe_collection().n_components();
    std::vector<double> sums(n * (dim + 1) + 1);
    together(grid.ranks, [&] {
      for (const auto &cell : near)
        if (const auto source = grid.donor(cell); cell->material_id() == lowest)
          {
            sampled.evaluate(cell, source,
                             {{box_of(*cell).to_reference(to_position<dim>(point)), 0}});
            const double weight = grid.fraction(*source) + least_probe_weight;
            for (unsigned int k = 0; k < n * (dim + 1); ++k)
              sums[k] +=
                weight * (k < n ? sampled.value(0, k) : sampled.gradient(0, k % n)[k / n - 1]);
            sums.back() += weight;
          }
    });
    Utilities::MPI::sum(sums, grid.ranks, sums);
    ProbedField<dim> result{std::vector<double>(n), std::vector<Tensor<1, dim>>(n),
                            static_cast<types::material_id>(lowest)};
    for (unsigned int k = 0; k < n * (dim + 1); ++k)
      (k < n ? result.values[k] : result.gradients[k % n][k / n - 1]) = sums[k] / sums.back();
    return result;
  }

#define INSTANTIATE(dim)                                                                           \
  template bool solid_contains(const FiniteCells<dim> &, const Point<dim> &);                      \
  template ProbedField<dim> probe_field(const FiniteCells<dim> &, const DoFHandler<dim> &,         \
                                        const internal::VectorReader &, const Point<dim> &);
  INSTANTIATE(2)
  INSTANTIATE(3)
} // namespace trunkfe
