#include <trunkfe/immersed/gaps.h>

#include "dofs/together.h"
#include "immersed/cut_grid.h"

namespace trunkfe
{
  using namespace dealii;

  namespace internal
  {
    namespace
    {
      /** A ray starts this share of its length scale off its own wall, so that round-off cannot
       * make it hit that. It ends as much early, since a wall at the very end belongs to the cell
       * beyond. */
      constexpr double wall_clearance = 1e-6;

      /** Finds gaps by sending rays from the solid's walls into the void. */
      template <int dim>
      class GapSearch
      {
      public:
        /** A gap's width, and the point midway between its walls. */
        using Gap = std::pair<double, Position>;

        explicit GapSearch(const CutGrid<dim> &grid)
          : grid(grid)
        {
          for (const auto &cell : grid.triangulation.cell_iterators_on_level(0))
            {
              bounds.include(box_of(*cell).low);
              bounds.include(box_of(*cell).high);
            }
        }

        /** The first gap that is seen from points spread evenly over the cell's walls. */
        std::optional<Gap>
        in(const ShapePart &part) const
        {
          constexpr double n_starts = 32;
          const std::vector<RulePoint> points = part.boundary_points(part.ids);
          double area = 0;
          for (const RulePoint &point : points)
            area += std::abs(point.weight);
          double passed = 0.5;
          for (const RulePoint &point : points)
            {
              const double before = std::floor(passed);
              passed += n_starts * std::abs(point.weight) / area;
              if (std::floor(passed) > before)
                if (const auto gap = facing(part.box, point))
                  return gap;
            }
          return std::nullopt;
        }

      private:
        std::optional<Gap>
        facing(const CellBox &box, const RulePoint &point) const
        {
          const Position h = box.sides(), &normal = point.normal;
          const double size = *std::max_element(h.begin(), h.begin() + dim);
          const Position wall = box.to_real(point.x);

          // The error from a gap falls exponentially with its width times the degree.
          const double reach =
            std::min(8 * size / grid.degree, way_out({box.low - h, box.high + h}, wall, normal));
          const double clearance = wall_clearance * size;
          const auto free =
            distance_to_wall(wall + clearance * normal, normal, reach - 2 * clearance);
          if (!free)
            return std::nullopt;
          const double width = clearance + *free;
          const Position middle = wall + width / 2 * normal;
          if (grid.geometry().contains(middle) || !is_open_around(middle, normal, width))
            return std::nullopt;
          return Gap{width, middle};
        }

        /** Whether no wall comes within `radius` of x, in the plane across `normal`. */
        bool
        is_open_around(const Position &x, const Position &normal, const double radius) const
        {
          constexpr unsigned int n_rays = dim == 2 ? 2 : 32;
          const Position axis =
            std::abs(normal[2]) < 0.8 ? Position{{0, 0, 1}} : Position{{1, 0, 0}};
          const Position first = normal.cross(axis).unit(), second = normal.cross(first);
          for (unsigned int k = 0; k < n_rays; ++k)
            if (const double angle = 2 * numbers::PI * k / n_rays;
                distance_to_wall(x, std::cos(angle) * first + std::sin(angle) * second, radius))
              return false;
          return true;
        }

        /** The search keeps within the grid, since a level set need not be defined elsewhere. */
        std::optional<double>
        distance_to_wall(const Position &x, const Position &direction, double reach) const
        {
          reach = std::min(reach, (1 - wall_clearance) * way_out(bounds, x, direction));
          return reach > 0 ? grid.geometry().distance_to_wall(x, direction, reach) : std::nullopt;
        }

        /** The distance at which a ray from x leaves the box. It is negative if x is outside. */
        static double
        way_out(const CellBox &box, const Position &x, const Position &direction)
        {
          double length = HUGE_VAL;
          for (unsigned int d = 0; d < dim; ++d)
            if (x[d] < box.low[d] || x[d] > box.high[d])
              return -1;
            else if (direction[d] != 0)
              length = std::min(length,
                                ((direction[d] > 0 ? box.high : box.low)[d] - x[d]) / direction[d]);
          return length;
        }

        const CutGrid<dim> &grid;
        CellBox bounds = CellBox::empty();
      };
    } // namespace
  }   // namespace internal

  template <int dim>
  std::optional<BridgedGap<dim>>
  find_bridged_gap(const FiniteCells<dim> &cells)
  {
    using namespace internal;
    const CutGrid<dim> &grid = CutGrid<dim>::of(cells);
    typename GapSearch<dim>::Gap narrowest{HUGE_VAL, {}};
    std::size_t n_cells = 0;
    together(grid.ranks, [&] {
      const GapSearch<dim> search(grid);
      for (const auto &cell : grid.triangulation.active_cell_iterators())
        if (const ShapePart *part = cell->is_locally_owned() ? grid.part(*cell) : nullptr)
          if (const auto gap = search.in(*part))
            {
              narrowest = std::min(narrowest, *gap);
              ++n_cells;
            }
    });
    n_cells = Utilities::MPI::sum(n_cells, grid.ranks);
    if (n_cells == 0)
      return std::nullopt;

    const auto &[width, x] = narrowest;
    std::vector<std::vector<double>> all = {{width, x[0], x[1], x[2]}};
    if (n_ranks_of(grid.ranks) > 1)
      all = Utilities::MPI::all_gather(grid.ranks, all[0]);
    const std::vector<double> &least = *std::min_element(all.begin(), all.end());
    return BridgedGap<dim>{to_point<dim>({{least[1], least[2], least[3]}}), least[0], n_cells};
  }

  template std::optional<BridgedGap<2>>
  find_bridged_gap(const FiniteCells<2> &);
  template std::optional<BridgedGap<3>>
  find_bridged_gap(const FiniteCells<3> &);
} // namespace trunkfe
