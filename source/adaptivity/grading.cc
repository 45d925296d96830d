#include <trunkfe/adaptivity/grading.h>

#include "adaptivity/shared_flags.h"
#include "dofs/local_field.h"

#include <sstream>

namespace trunkfe
{
  using namespace dealii;

  namespace
  {
    /** A vertex is at a corner if it misses it by less than the first share of the cell, as a typed
     * number may. In very small cells the second share of the coordinates, their round-off, is the
     * larger. */
    constexpr double corner_tolerance = 1e-6, corner_round_off = 1e-14;
  } // namespace

  template <int dim>
  void
  grade_mesh(Triangulation<dim> &triangulation,
             const std::vector<Point<dim>> &corners,
             const unsigned int layers)
  {
    for (unsigned int layer = 0; layer < layers; ++layer)
      {
        std::vector<typename Triangulation<dim>::active_cell_iterator> marked;
        for (const Point<dim> &corner : corners)
          {
            const std::size_t before = marked.size();
            for (const auto &cell : triangulation.active_cell_iterators())
              for (const unsigned int v : cell->vertex_indices())
                if (cell->is_locally_owned() &&
                    cell->vertex(v).distance(corner) <=
                      corner_tolerance * cell->diameter() + corner_round_off * corner.norm())
                  marked.push_back(cell);
            std::ostringstream place;
            place << corner;
            AssertThrow(
              Utilities::MPI::max(marked.size() - before, internal::communicator(triangulation)) >
                0,
              ExcMessage("The corner (" + place.str() + ") is not a vertex of the mesh."));
          }
        for (const auto &cell : marked)
          cell->set_refine_flag();
        internal::share_refine_flags(triangulation);
        triangulation.execute_coarsening_and_refinement();
      }
    internal::check_mesh(triangulation);
  }

  template <int dim>
  void
  grade_degrees(DoFHandler<dim> &dof_handler,
                const unsigned int first,
                const unsigned int last,
                const double slope)
  {
    AssertThrow(first <= last && slope >= 0,
                ExcMessage("Graded degrees need first <= last and a slope that is not negative."));
    const int finest = static_cast<int>(dof_handler.get_triangulation().n_global_levels()) - 1;
    for (const auto &cell : internal::owned_cells(dof_handler))
      cell->set_active_fe_index(
        std::lround(std::min<double>(last, first + slope * (finest - cell->level()))));
  }

#define INSTANTIATE(dim)                                                                           \
  template void grade_mesh(Triangulation<dim> &, const std::vector<Point<(dim)>> &, unsigned int); \
  template void grade_degrees(DoFHandler<dim> &, unsigned int, unsigned int, double);
  INSTANTIATE(1)
  INSTANTIATE(2)
  INSTANTIATE(3)
} // namespace trunkfe
