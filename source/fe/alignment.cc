#include "fe/alignment.h"

#include <trunkfe/fe/orientation.h>

#include "fe/instantiate.h"
#include "fe/reversal.h"

#include <deal.II/distributed/tria_base.h>
#include <deal.II/grid/manifold_lib.h>

#include <iostream>
#include <mutex>

namespace trunkfe
{
  using namespace dealii;

  namespace internal
  {
    namespace
    {
      /** Calls visit(old, cell) on each pair of the same lines, and of the same faces. `place`
       * gives the cell's number for each vertex of `old`. */
      template <typename Cell, typename Visit>
      void
      for_matching_entities(const Cell &old,
                            const Cell &cell,
                            const std::vector<unsigned int> &place,
                            const Visit &visit)
      {
        const auto vertices_of = [](const auto &entity) {
          std::set<unsigned int> result;
          for (const unsigned int v : entity->vertex_indices())
            result.insert(entity->vertex_index(v));
          return result;
        };
        const auto match = [&](const unsigned int count, const auto &entity_of) {
          std::map<std::set<unsigned int>, unsigned int> numbers;
          for (unsigned int e = 0; e < count; ++e)
            numbers[vertices_of(entity_of(cell, e))] = e;
          for (unsigned int e = 0; e < count; ++e)
            {
              std::set<unsigned int> renamed;
              for (const unsigned int v : old->vertex_indices())
                if (vertices_of(entity_of(old, e)).count(old->vertex_index(v)) > 0)
                  renamed.insert(cell->vertex_index(place[v]));
              visit(entity_of(old, e), entity_of(cell, numbers.at(renamed)));
            }
        };
        match(old->n_lines(), [](const Cell &of, const unsigned int l) { return of->line(l); });
        if constexpr (Cell::AccessorType::dimension == 3)
          match(old->n_faces(), [](const Cell &of, const unsigned int f) { return of->face(f); });
      }

      /** Gives a new coarse mesh the refinement, vertices and ids of `source`. */
      template <int dim, int spacedim>
      void
      replay(const Triangulation<dim, spacedim> &source, Triangulation<dim, spacedim> &target)
      {
        using Cell = typename Triangulation<dim, spacedim>::cell_iterator;
        // Child c lies at vertex c and has its parent's axes, so one permutation serves a tree.
        std::vector<std::tuple<Cell, Cell, std::vector<unsigned int>>> level, next;
        for (Cell old = source.begin(0), cell = target.begin(0); old != source.end(0);
             ++old, ++cell)
          {
            std::vector<unsigned int> place(old->n_vertices());
            for (const unsigned int v : old->vertex_indices())
              while (cell->vertex_index(place[v]) != old->vertex_index(v))
                ++place[v];
            level.emplace_back(old, cell, place);
          }
        for (unsigned int l = 0; l < source.n_levels(); ++l, level.swap(next))
          {
            for (const auto &[old, cell, place] : level)
              {
                for (const unsigned int v : old->vertex_indices())
                  cell->vertex(place[v]) = old->vertex(v);
                cell->set_material_id(old->material_id());
                cell->set_manifold_id(old->manifold_id());
                for_matching_entities(old, cell, place, [](const auto &from, const auto &to) {
                  to->set_manifold_id(from->manifold_id());
                  if (from->at_boundary())
                    to->set_boundary_id(from->boundary_id());
                });
                if (old->has_children())
                  cell->set_refine_flag();
              }
            if (l + 1 < source.n_levels())
              target.execute_coarsening_and_refinement();
            next.clear();
            for (const auto &[old, cell, place] : level)
              for (unsigned int c = 0; c < old->n_children(); ++c)
                next.emplace_back(old->child(c), cell->child(place[c]), place);
          }
      }

      /** set_mesh_smoothing() takes only an empty mesh. */
      template <int dim, int spacedim>
      struct Smoothing : Triangulation<dim, spacedim>
      {
        static auto &
        of(Triangulation<dim, spacedim> &triangulation)
        {
          return triangulation.*&Smoothing::smooth_grid;
        }
      };

      template <int dim, int spacedim>
      void
      rebuild(Triangulation<dim, spacedim> &triangulation, const std::vector<CellData<dim>> &cells)
      {
        std::map<types::manifold_id, std::unique_ptr<Manifold<dim, spacedim>>> manifolds;
        for (const types::manifold_id id : triangulation.get_manifold_ids())
          if (id != numbers::flat_manifold_id)
            manifolds[id] = triangulation.get_manifold(id).clone();
        Triangulation<dim, spacedim> old;
        old.copy_triangulation(triangulation);

        triangulation.clear();
        create_anywhere(old.get_vertices(), cells, triangulation);
        const auto smoothing = std::exchange(Smoothing<dim, spacedim>::of(triangulation),
                                             Triangulation<dim, spacedim>::none);
        // The vertices are copied, so the manifolds need not place them.
        for (const auto &entry : manifolds)
          triangulation.set_manifold(entry.first, FlatManifold<dim, spacedim>());
        replay(old, triangulation);
        Smoothing<dim, spacedim>::of(triangulation) = smoothing;
        for (const auto &[id, manifold] : manifolds)
          if (TransfiniteInterpolationManifold<dim, spacedim> blended;
              dynamic_cast<const decltype(blended) *>(manifold.get()) != nullptr)
            {
              blended.initialize(triangulation);
              triangulation.set_manifold(id, blended);
            }
          else
            triangulation.set_manifold(id, *manifold);
      }
    } // namespace
  }   // namespace internal

  template <int dim, int spacedim>
  bool
  remove_reversed_edges(Triangulation<dim, spacedim> &triangulation)
  {
    if (!has_reversed_edges(triangulation))
      return true;
    internal::check_mesh(triangulation);
    std::vector<CellData<dim>> cells(triangulation.n_cells(0));
    for (const auto &cell : triangulation.cell_iterators_on_level(0))
      for (const unsigned int v : cell->vertex_indices())
        cells[cell->index()].vertices[v] = cell->vertex_index(v);
    if (!internal::align_cells(cells))
      {
        static std::once_flag once;
        if (!Utilities::MPI::job_supports_mpi() ||
            Utilities::MPI::this_mpi_process(internal::communicator(triangulation)) == 0)
          std::call_once(once, [] {
            std::cerr
              << "TrunkFE: this mesh cannot be freed of reversed edges. TrunkFE's functions "
                 "are right on it, but some of deal.II's are not: see docs/porting.md."
              << std::endl;
          });
        return false;
      }
    using Distributed = parallel::DistributedTriangulationBase<dim, spacedim>;
    AssertThrow(triangulation.get_periodic_face_map().empty() &&
                  (triangulation.n_global_levels() == 1 ||
                   dynamic_cast<const Distributed *>(&triangulation) == nullptr),
                ExcMessage("Call remove_reversed_edges before add_periodicity(), and before "
                           "refining a parallel::distributed mesh."));
    if constexpr (dim > 1)
      internal::rebuild(triangulation, cells);
    return true;
  }

#define INSTANTIATE(dim, spacedim)                                                                 \
  template bool remove_reversed_edges(Triangulation<dim, spacedim> &);
  TRUNKFE_FOR_ALL_DIMENSIONS(INSTANTIATE)
} // namespace trunkfe
