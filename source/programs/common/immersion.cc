#include "common/immersion.h"

#include <trunkfe/immersed/gaps.h>
#include <trunkfe/io/finite_cells.h>
#include <trunkfe/io/result_table.h>

#include "common/expression.h"
#include "common/memory.h"

#include <iomanip>

namespace programs
{
  using namespace dealii;

  namespace
  {
    /** The default box is wider than the surface by this share on each side, so that no flat face
     * lies just on its boundary. */
    constexpr double box_margin = 1e-3;

    /** A surface may leave a given box by this share of a side, since STL files have single
     * precision. */
    constexpr double box_round_off = 1e-6;

    template <int dim>
    trunkfe::Body<dim>
    read_body(const Job &job)
    {
      if constexpr (dim == 3)
        if (job.shape == Job::Shape::stl)
          return trunkfe::read_stl(job.mesh);
      const std::shared_ptr<const Function<dim>> function = make_function<dim>(job["Level set"]);
      return trunkfe::Body<dim>::from_level_set(
        [function](const Point<dim> &x) { return function->value(x); });
    }

    template <int dim>
    BoundingBox<dim>
    read_box(const Job &job, const std::optional<BoundingBox<dim>> &bounds)
    {
      const Setting &setting = job["Box"];
      const std::vector<Setting> corners = setting.entries();
      Point<dim> low, high;
      for (unsigned int d = 0; d < dim; ++d)
        {
          low[d] = bounds ? bounds->lower_bound(d) - box_margin * bounds->side_length(d) : -1;
          high[d] = bounds ? bounds->upper_bound(d) + box_margin * bounds->side_length(d) : 1;
        }
      if (!corners.empty())
        {
          low = make_point<dim>(corners[0], "the box");
          high = make_point<dim>(corners[1], "the box");
        }
      for (unsigned int d = 0; d < dim; ++d)
        if (!(low[d] < high[d]))
          setting.fail("each coordinate of the first corner must be below that of the second");
        else if (bounds &&
                 std::max(low[d] - bounds->lower_bound(d), bounds->upper_bound(d) - high[d]) >
                   box_round_off * (high[d] - low[d]))
          {
            std::ostringstream text;
            text.precision(10);
            text << "the box must hold the surface, which reaches from ("
                 << bounds->get_boundary_points().first << ") to ("
                 << bounds->get_boundary_points().second << ")";
            setting.fail(text.str());
          }
      return BoundingBox<dim>({low, high});
    }
  } // namespace

  template <int dim>
  trunkfe::Body<dim>
  immerse(const Job &job, Triangulation<dim> &triangulation)
  {
    trunkfe::Body<dim> body = read_body<dim>(job);
    const BoundingBox<dim> box = read_box(job, body.bounds());
    double longest = 0, n_cells = 1;
    for (unsigned int d = 0; d < dim; ++d)
      longest = std::max(longest, box.side_length(d));
    for (unsigned int d = 0; d < dim; ++d)
      n_cells *= std::ldexp(std::max(1., job.cells * box.side_length(d) / longest),
                            std::min(job.refinements, 99));
    check_grid(n_cells);
    trunkfe::make_grid(triangulation, box, job.cells);
    return body;
  }

  template <int dim>
  trunkfe::FiniteCells<dim>
  cut_cells(const Job &job, const trunkfe::Body<dim> &body, Triangulation<dim> &triangulation)
  {
    triangulation.refine_global(job.refinements);
    const double before = triangulation.n_global_active_cells();
    trunkfe::refine_towards_boundary(triangulation, body, std::min(job.boundary_refinements, 1));
    for (int done = 1; done < job.boundary_refinements; ++done)
      {
        check_grid(before + std::ldexp(triangulation.n_global_active_cells() - before,
                                       (dim - 1) * (job.boundary_refinements - done)));
        trunkfe::refine_towards_boundary(triangulation, body, 1);
      }

    trunkfe::FiniteCells<dim> cells(body, triangulation, job.degree);
    const auto &totals = cells.totals();
    trunkfe::first_rank_out() << "Finite cells: " << totals.n_inside << " inside, " << totals.n_cut
                              << " cut, "
                              << triangulation.n_global_active_cells() - totals.n_inside -
                                   totals.n_cut
                              << " outside" << std::endl;
    if (totals.n_rough > 0)
      trunkfe::first_rank_out() << "The level set has a kink or a fine detail in " << totals.n_rough
                                << " cells, where the integrals are only of low order."
                                << std::endl;
    if (const auto gap = trunkfe::find_bridged_gap(cells))
      trunkfe::first_rank_out()
        << "Warning: " << gap->n_cells
        << " cells bridge a gap in the solid, and tie its walls together. "
        << "It is " << gap->width << " wide at (" << std::setprecision(10) << gap->place
        << std::setprecision(6) << ").\n"
        << "If the walls should move apart or differ in value, raise \"Cells\" or \"Boundary "
           "refinements\" until this warning goes."
        << std::endl;
    return cells;
  }

#define INSTANTIATE(dim)                                                                           \
  template trunkfe::Body<dim> immerse(const Job &, Triangulation<dim> &);                          \
  template trunkfe::FiniteCells<dim> cut_cells(const Job &, const trunkfe::Body<dim> &,            \
                                               Triangulation<dim> &);
  INSTANTIATE(2)
  INSTANTIATE(3)
#undef INSTANTIATE
} // namespace programs
