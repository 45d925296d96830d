// A pattern is a union of groups of unknowns that couple with each other. A row is the union of the
// groups that hold it, and consecutive rows of one vertex, edge or face share that union.

#include <trunkfe/operators/sparsity.h>

#include "dofs/local_field.h"
#include "dofs/ownership.h"
#include "fe/instantiate.h"
#include "operators/csr_access.h"
#include "operators/sampled_space.h"
#include "operators/threads.h"

namespace trunkfe
{
  using namespace dealii;

  namespace internal
  {
    namespace
    {
      /** Which pairs of a cell's functions couple. */
      struct Couplings
      {
        unsigned int size = 0;
        std::vector<unsigned char> entries;
      };

      class Groups
      {
      public:
        /** Without `couplings`, all of `dofs` couple. Invalid entries of `dofs` are left out. */
        void
        add(const std::vector<Dof> &dofs, const Couplings *couplings)
        {
          // Cells of a regular mesh often sort like their predecessor.
          if (order.size() != dofs.size())
            {
              order.resize(dofs.size());
              std::iota(order.begin(), order.end(), 0);
            }
          const auto precedes = [&](const unsigned int a, const unsigned int b) {
            return dofs[a] < dofs[b];
          };
          if (!std::is_sorted(order.begin(), order.end(), precedes))
            std::sort(order.begin(), order.end(), precedes);
          for (const unsigned int i : order)
            if (dofs[i] != numbers::invalid_dof_index)
              {
                members.push_back(dofs[i]);
                if (has_couplings)
                  local_numbers.push_back(i);
              }
          starts.push_back(members.size());
          couplings_of.push_back(couplings);
        }

        void
        fill(const Dof n_rows, SparsityPattern &pattern)
        {
          invert(n_rows);
          std::vector<unsigned int> lengths(n_rows);
          for_each_row(
            [&](const Dof row, const Dof *, const unsigned int length) { lengths[row] = length; });
          pattern.reinit(0, 0, 0);
          pattern.reinit(n_rows, n_rows, lengths);
          for_each_row([&](const Dof row, const Dof *columns, const unsigned int length) {
            const Dof *diagonal = std::lower_bound(columns, columns + length, row);
            Dof *after_diagonal = Csr::columns(pattern) + Csr::row_starts(pattern)[row] + 1;
            std::copy(diagonal + 1, columns + length, std::copy(columns, diagonal, after_diagonal));
          });
          Csr::mark_compressed(pattern);
        }

        bool has_couplings = false;
        std::vector<Dof> members;

      private:
        void
        invert(const Dof n_rows)
        {
          first_holder.assign(n_rows + 2, 0);
          for (const Dof dof : members)
            ++first_holder[dof + 2];
          std::partial_sum(first_holder.begin(), first_holder.end(), first_holder.begin());
          holders.resize(members.size());
          numbers_in_holders.resize(local_numbers.size());
          for (unsigned int group = 0; group + 1 < starts.size(); ++group)
            for (std::size_t k = starts[group]; k < starts[group + 1]; ++k)
              {
                const std::size_t place = first_holder[members[k] + 1]++;
                holders[place] = group;
                if (has_couplings)
                  numbers_in_holders[place] = local_numbers[k];
              }
        }

        /** Calls visit(row, columns, length) with the rising columns, the diagonal among them. */
        template <typename Visit>
        void
        for_each_row(const Visit &visit) const
        {
          for_each_range(first_holder.size() - 2, 10000, [&](const Dof begin, const Dof end) {
            std::vector<Dof> united, merged, kept;
            std::vector<unsigned int> places;
            std::vector<unsigned char> is_kept;
            for (Dof row = begin; row < end; ++row)
              {
                const unsigned int *first = holders.data() + first_holder[row],
                                   *last = holders.data() + first_holder[row + 1];
                if (first == last)
                  {
                    visit(row, &row, 1);
                    continue;
                  }
                if (row == begin ||
                    !std::equal(first, last, holders.data() + first_holder[row - 1], first))
                  unite(first, last, united, merged, places);
                if (!has_couplings)
                  {
                    visit(row, united.data(), united.size());
                    continue;
                  }

                is_kept.assign(united.size(), 0);
                const unsigned int *place = places.data();
                for (const unsigned int *group = first; group != last; ++group)
                  {
                    const Couplings *couplings = couplings_of[*group];
                    const unsigned char *mask =
                      couplings != nullptr ?
                        &couplings
                           ->entries[numbers_in_holders[group - holders.data()] * couplings->size] :
                        nullptr;
                    for (std::size_t k = starts[*group], stop = starts[*group + 1]; k < stop; ++k)
                      is_kept[*place++] |= mask != nullptr ? mask[local_numbers[k]] : 1;
                  }
                kept.resize(united.size());
                unsigned int length = 0;
                for (unsigned int k = 0; k < united.size(); ++k)
                  {
                    kept[length] = united[k];
                    length += is_kept[k];
                  }
                visit(row, kept.data(), length);
              }
          });
        }

        /** The union of some groups and, if there are couplings, each member's place in it. */
        void
        unite(const unsigned int *first,
              const unsigned int *last,
              std::vector<Dof> &united,
              std::vector<Dof> &merged,
              std::vector<unsigned int> &places) const
        {
          united.assign(&members[starts[*first]], members.data() + starts[*first + 1]);
          for (const unsigned int *group = first + 1; group != last; ++group)
            {
              merged.resize(united.size() + starts[*group + 1] - starts[*group]);
              merged.erase(std::set_union(united.begin(), united.end(), &members[starts[*group]],
                                          members.data() + starts[*group + 1], merged.begin()),
                           merged.end());
              united.swap(merged);
            }
          places.clear();
          for (const unsigned int *group = first; group != last && has_couplings; ++group)
            for (std::size_t k = starts[*group], place = 0; k < starts[*group + 1]; ++k)
              {
                while (united[place] != members[k])
                  ++place;
                places.push_back(place);
              }
        }

        std::vector<std::size_t> starts = {0}, first_holder;
        std::vector<std::uint16_t> local_numbers, numbers_in_holders;
        std::vector<const Couplings *> couplings_of;
        std::vector<unsigned int> holders, order;
      };

      template <int dim>
      Couplings
      couplings_of(const ElementLayout<dim> &layout, const bool is_box)
      {
        const unsigned int n = layout.odd.size();
        Couplings result{
          n, std::vector<unsigned char>(std::size_t{n} * n, layout.has_tensor_structure() ? 0 : 1)};
        for (const ScalarSpace<dim> &space : layout.components)
          if (space.is_continuous())
            {
              const SampledSpace<dim> sampled(space, gauss_rule(space.degree + 1));
              for (unsigned int i = 0; i < space.dofs.size(); ++i)
                for (unsigned int j = 0; j < space.dofs.size(); ++j)
                  {
                    bool couples = !is_box || space.family != Family::trunk;
                    for (unsigned int d = 0; d <= dim; ++d)
                      couples = couples || sampled.reference_entry(
                                             d < dim ? d : n_metric_terms(dim) - 1, i, j) != 0;
                    result.entries[space.dofs[i] * n + space.dofs[j]] |= couples ? 1 : 0;
                  }
            }
        return result;
      }

      template <int dim, int spacedim, typename CouplingsOf>
      void
      make_pattern(const DoFHandler<dim, spacedim> &dof_handler,
                   SparsityPattern &pattern,
                   const AffineConstraints<double> &constraints,
                   const bool keep_constrained_dofs,
                   const bool has_couplings,
                   const CouplingsOf &couplings_on)
      {
        Groups groups;
        groups.has_couplings = has_couplings;
        if (dof_handler.get_fe_collection().size() == 1)
          groups.members.reserve(std::size_t{dof_handler.get_triangulation().n_active_cells()} *
                                 dof_handler.get_fe().n_dofs_per_cell());
        std::vector<Dof> dofs, resolved;
        for (const auto &cell : dof_handler.active_cell_iterators())
          if (cell->is_locally_owned())
            {
              dofs.resize(cell->get_fe().n_dofs_per_cell());
              cell->get_dof_indices(dofs);
              resolved.clear();
              if (constraints.n_constraints() > 0)
                for (const Dof dof : dofs)
                  if (const auto *entries = constraints.get_constraint_entries(dof))
                    for (const auto &entry : *entries)
                      resolved.push_back(entry.first);
              if (!resolved.empty())
                {
                  std::copy_if(dofs.begin(), dofs.end(), std::back_inserter(resolved),
                               [&](const Dof dof) { return !constraints.is_constrained(dof); });
                  std::sort(resolved.begin(), resolved.end());
                  resolved.erase(std::unique(resolved.begin(), resolved.end()), resolved.end());
                  groups.add(resolved, nullptr);
                }
              if (!keep_constrained_dofs)
                std::replace_if(
                  dofs.begin(), dofs.end(),
                  [&](const Dof dof) { return constraints.is_constrained(dof); },
                  numbers::invalid_dof_index);
              if (keep_constrained_dofs || resolved.empty())
                groups.add(dofs, couplings_on(cell));
            }
        groups.fill(dof_handler.n_dofs(), pattern);
      }
    } // namespace
  }   // namespace internal

  template <int dim, int spacedim>
  void
  make_sparsity_pattern(const DoFHandler<dim, spacedim> &dof_handler,
                        SparsityPattern &pattern,
                        const AffineConstraints<double> &constraints,
                        const bool keep_constrained_dofs)
  {
    internal::check_has_dofs(dof_handler);
    internal::make_pattern(dof_handler, pattern, constraints, keep_constrained_dofs, false,
                           [](const auto &) { return nullptr; });
  }

  template <int dim, int spacedim>
  void
  make_box_sparsity_pattern(const internal::Given<internal::Mappings<dim, spacedim>> &mapping,
                            const DoFHandler<dim, spacedim> &dof_handler,
                            SparsityPattern &pattern,
                            const AffineConstraints<double> &constraints,
                            const bool keep_constrained_dofs)
  {
    using namespace internal;
    check_has_dofs(dof_handler);
    const Layouts<dim> layouts = layouts_of(dof_handler.get_fe_collection());
    std::vector<CellMetric<dim, spacedim>> metrics;
    for (unsigned int f = 0; f < layouts.size(); ++f)
      metrics.emplace_back(mapping[f], gauss_rule(dof_handler.get_fe(f).degree + 1));
    std::vector<std::array<Couplings, 2>> couplings(layouts.size());
    make_pattern(dof_handler, pattern, constraints, keep_constrained_dofs, true,
                 [&](const auto &cell) {
                   const unsigned int f = cell->active_fe_index();
                   const bool is_box =
                     layouts[f].trunk_degree > 0 && metrics[f].reinit(cell) == CellShape::box;
                   Couplings &result = couplings[f][is_box ? 1 : 0];
                   if (result.size == 0)
                     result = couplings_of(layouts[f], is_box);
                   return &result;
                 });
  }

#define INSTANTIATE(dim, spacedim)                                                                 \
  template void make_sparsity_pattern<dim, spacedim>(const DoFHandler<dim, spacedim> &,            \
                                                     SparsityPattern &,                            \
                                                     const AffineConstraints<double> &, bool);     \
  template void make_box_sparsity_pattern<dim, spacedim>(                                          \
    const internal::Mappings<dim, spacedim> &, const DoFHandler<dim, spacedim> &,                  \
    SparsityPattern &, const AffineConstraints<double> &, bool);
  TRUNKFE_FOR_ALL_DIMENSIONS(INSTANTIATE)
} // namespace trunkfe
