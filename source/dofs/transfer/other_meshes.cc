// Two meshes' ranks do not know each other's cells. So the field's pieces and the questions for
// them meet on a third rank, which is chosen by their ancestor on the finest level that both meshes
// fill.

#include <trunkfe/dofs/other_meshes.h>

#include "dofs/ownership.h"
#include "dofs/transfer/blend.h"
#include "fe/instantiate.h"

#include <boost/container_hash/hash.hpp>
#include <boost/serialization/utility.hpp>
#include <boost/serialization/vector.hpp>

namespace trunkfe::internal
{
  using namespace dealii;

  namespace
  {
    /** A cell's midpoint belongs to its first half, whatever its round-off. */
    constexpr double midpoint_slack = 1e-12;

    /** The coarse cell's index, then the number of each child on the way down. */
    using Path = std::vector<unsigned int>;

    template <typename Cell>
    Path
    path_of(const Cell &cell)
    {
      const CellId id = cell->id();
      Path path = {static_cast<unsigned int>(id.get_coarse_cell_id())};
      path.insert(path.end(), id.get_child_indices().begin(), id.get_child_indices().end());
      return path;
    }

    /** A cell's field, or the question for it. */
    struct Parcel
    {
      template <typename Archive>
      void
      serialize(Archive &archive, const unsigned int)
      {
        archive &path &fe_index &coefficients;
      }

      Path path;
      unsigned int fe_index = 0;
      std::vector<double> coefficients;
    };

    using Mail = std::map<unsigned int, std::vector<Parcel>>;

    template <int dim, int spacedim>
    class FieldTree
    {
      using Elements = hp::FECollection<dim, spacedim>;
      static constexpr unsigned int n_children = GeometryInfo<dim>::max_children_per_cell;

    public:
      FieldTree(const Elements &sources, const Elements &targets)
        : change(sources, targets)
        , sources(sources)
        , targets(targets)
      {
      }

      /** The field on a cell of any level, in the target element f. */
      std::vector<double>
      on(const Path &path, const unsigned int f)
      {
        for (Path above = path; !above.empty(); above.pop_back())
          if (const auto found = leaves.find(above); found != leaves.end())
            {
              std::vector<double> field = found->second.coefficients;
              for (std::size_t level = above.size(); level < path.size(); ++level)
                field = on_child(sources[found->second.fe_index], field, path[level]);
              return change(found->second.fe_index, field, f);
            }
        AssertThrow(path.size() < 64, ExcInternalError());
        std::vector<double> result(targets[f].n_dofs_per_cell());
        Path below = path;
        for (below.push_back(0); below.back() < n_children; ++below.back())
          {
            const std::vector<double> share = multiply(to_parent(f, below.back()), on(below, f));
            std::transform(share.begin(), share.end(), result.begin(), result.begin(),
                           std::plus<>());
          }
        return result;
      }

      static std::vector<double>
      on_child(const FiniteElement<dim, spacedim> &fe,
               const std::vector<double> &field,
               const unsigned int child)
      {
        return field.empty() ? field : multiply(fe.get_prolongation_matrix(child), field);
      }

      ElementChange<dim, spacedim> change;
      std::map<Path, Parcel> leaves;

    private:
      /** A child's share in its parent's interpolant. FE_Trunk's own restriction is a projection,
       * which would lose the accuracy at the vertices that extrapolation draws on. */
      const FullMatrix<double> &
      to_parent(const unsigned int f, const unsigned int child)
      {
        const auto [entry, is_new] = shares.try_emplace({f, child}, targets[f].n_dofs_per_cell());
        for (unsigned int c = 0; is_new && c < targets.n_components(); ++c)
          if (const ScalarSpace<dim> &space = change.target_layouts[f].components[c];
              space.is_continuous())
            {
              std::array<Matrix, dim> factors;
              for (unsigned int d = 0; d < dim; ++d)
                factors[d] = share_of_half(space, child >> d & 1U);
              for (unsigned int i = 0; i < space.dofs.size(); ++i)
                for (unsigned int j = 0; j < space.dofs.size(); ++j)
                  entry->second(space.dofs[i], space.dofs[j]) =
                    tensor_entry(factors, space.indices[i], space.indices[j]);
            }
          else if (!space.dofs.empty())
            {
              const auto &base = base_of(targets[f], c);
              for (unsigned int i = 0; i < space.dofs.size(); ++i)
                if (is_the_source_of(base, child, i))
                  for (unsigned int j = 0; j < space.dofs.size(); ++j)
                    entry->second(space.dofs[i], space.dofs[j]) =
                      base.get_restriction_matrix(child)(i, j);
            }
        return entry->second;
      }

      static Matrix
      share_of_half(const ScalarSpace<dim> &space, const unsigned int half)
      {
        std::vector<double> inner;
        for (const double x : space.points)
          inner.push_back(2 * x - half);
        Matrix values = product(mode_table(space.degree, inner), space.to_modes);
        for (unsigned int q = 0; q < values.rows; ++q)
          if ((space.points[q] > 0.5 + midpoint_slack) != (half == 1))
            std::fill_n(&values(q, 0), values.columns, 0.);
        return product(space.from_values, values);
      }

      /** Unless a row of a restriction is additive, one child's is enough. */
      static bool
      is_the_source_of(const FiniteElement<dim, spacedim> &fe,
                       const unsigned int child,
                       const unsigned int row)
      {
        for (unsigned int later = child + 1; later < n_children && !fe.restriction_is_additive(row);
             ++later)
          for (unsigned int j = 0; j < fe.n_dofs_per_cell(); ++j)
            if (fe.get_restriction_matrix(later)(row, j) != 0)
              return false;
        return true;
      }

      const Elements &sources, &targets;
      std::map<std::pair<unsigned int, unsigned int>, FullMatrix<double>> shares;
    };

    template <int dim, int spacedim>
    unsigned int
    lowest_level(const DoFHandler<dim, spacedim> &dof_handler)
    {
      unsigned int level = numbers::invalid_unsigned_int;
      for (const auto &cell : owned_cells(dof_handler))
        level = std::min<unsigned int>(level, cell->level());
      return Utilities::MPI::min(level, communicator(dof_handler.get_triangulation()));
    }
  } // namespace

  template <int dim, int spacedim>
  void
  carry_between_meshes(const DoFHandler<dim, spacedim> &dof1,
                       const AnyReader &u1,
                       const DoFHandler<dim, spacedim> &dof2,
                       const AnyWriter &u2,
                       const bool through_parents)
  {
    check_space(dof1);
    check_space(dof2);
    const MPI_Comm ranks = communicator(dof2.get_triangulation());
    const unsigned int n_ranks = n_ranks_of(ranks);
    together(ranks, [&] {
      check_mesh(dof1.get_triangulation());
      check_mesh(dof2.get_triangulation());
      AssertThrow(
        GridTools::have_same_coarse_mesh(dof1.get_triangulation(), dof2.get_triangulation()) &&
          n_ranks_of(communicator(dof1.get_triangulation())) == n_ranks,
        ExcMessage("The two meshes must have the same coarse cells, with their vertices in the "
                   "same order, and the same ranks."));
    });
    AssertThrow(!through_parents || lowest_level(dof2) > 0,
                ExcMessage("To extrapolate, every coarse cell must be refined."));
    const unsigned int level =
      std::min(lowest_level(dof1), lowest_level(dof2) - (through_parents ? 1 : 0));
    const auto meeting_place = [&](const Path &path) {
      return boost::hash_range(path.begin(), path.begin() + level + 1) % n_ranks;
    };
    const auto deliver = [&](const Mail &mail) {
      return n_ranks > 1 ? Utilities::MPI::some_to_some(ranks, mail) : mail;
    };

    FieldTree<dim, spacedim> tree(dof1.get_fe_collection(), dof2.get_fe_collection());
    const auto cells = cells_by_falling_degree(dof2);
    u2.for_each_part(u1, [&](const VectorReader &in, const VectorWriter &out) {
      check_size(out.size, dof2.n_dofs(), "The target vector's size");
      const auto field = with_ghosts(dof1, in);
      Mail pieces, questions;
      for (const auto &cell : owned_cells(dof1))
        pieces[meeting_place(path_of(cell))].push_back(
          {path_of(cell), cell->active_fe_index(),
           read_cell(cell, tree.change.source_layouts, field)});
      for (auto &letter : deliver(pieces))
        for (Parcel &piece : letter.second)
          std::swap(tree.leaves[piece.path], piece);
      for (const auto &cell : cells)
        questions[meeting_place(path_of(cell))].push_back(
          {path_of(cell), cell->active_fe_index(), {}});

      Mail answers = deliver(questions);
      together(ranks, [&] {
        for (auto &letter : answers)
          for (auto &[path, f, coefficients] : letter.second)
            coefficients =
              through_parents ?
                tree.on_child(dof2.get_fe(f), tree.on({path.begin(), path.end() - 1}, f),
                              path.back()) :
                tree.on(path, f);
      });
      answers = deliver(answers);

      // Of two parents' interpolants, neither is the better one.
      const bool averages =
        through_parents || can_jump(tree.change.source_layouts, tree.change.target_layouts);
      Blend<dim, spacedim> blend{dof2};
      std::map<unsigned int, std::size_t> n_read;
      for (const auto &cell : cells)
        {
          const unsigned int rank = meeting_place(path_of(cell));
          std::vector<double> &coefficients = answers[rank][n_read[rank]++].coefficients;
          if (averages)
            blend.pieces.push_back({cell, std::move(coefficients)});
          else
            write_cell(cell, tree.change.target_layouts, std::move(coefficients), out);
        }
      averages ? blend.write(decltype(blend)::Rule::mean, out) : out.finish();
    });
  }

#define INSTANTIATE(dim, spacedim)                                                                 \
  template void carry_between_meshes(const DoFHandler<dim, spacedim> &, const AnyReader &,         \
                                     const DoFHandler<dim, spacedim> &, const AnyWriter &, bool);
  TRUNKFE_FOR_ALL_DIMENSIONS(INSTANTIATE)
} // namespace trunkfe::internal
