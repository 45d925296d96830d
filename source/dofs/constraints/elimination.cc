#include "dofs/constraints/elimination.h"

#include "fe/instantiate.h"

#include <boost/serialization/complex.hpp>
#include <boost/serialization/utility.hpp>
#include <boost/serialization/vector.hpp>

#include <map>
#include <set>

namespace trunkfe::internal
{
  using namespace dealii;

  namespace
  {
    /** A weight that is this small beside the terms that it was summed from has cancelled, and is
     * dropped. */
    constexpr double cancelled_share = 1e-11;

    /** An equation is solved for its own target unless another weight is this much larger. That
     * costs at most three digits. */
    constexpr double own_target_preference = 1e3;

    /** Two rows are the same if their weights agree to this share, which allows for another order
     * of summing. */
    constexpr double same_weight_tolerance = 1e-13;

    /** Replaces each entry for which `definition` gives (entries, constant), until none is left.
     *
     * True weights can be as small as 2^-p per level, so a weight counts as zero only if it is
     * small against the terms that were summed to give it. */
    template <typename Number, typename Find>
    void
    substitute(RowOf<Number> &row, const Find &definition)
    {
      struct Weight
      {
        Number value = 0;
        double size = 0;
      };
      std::map<Dof, Weight> open, done;
      for (const auto &[dof, weight] : row.entries)
        {
          open[dof].value += weight;
          open[dof].size += std::abs(weight);
        }
      for (unsigned int depth = 0; !open.empty(); ++depth)
        {
          AssertThrow(depth < 10000, ExcMessage("The constraints form a cycle."));
          std::map<Dof, Weight> next;
          for (const auto &[dof, weight] : open)
            if (const auto [entries, constant] = definition(dof); entries != nullptr)
              {
                row.constant += weight.value * constant;
                for (const auto &[master, factor] : *entries)
                  {
                    next[master].value += weight.value * factor;
                    next[master].size += weight.size * std::abs(factor);
                  }
              }
            else
              {
                done[dof].value += weight.value;
                done[dof].size += weight.size;
              }
          open.swap(next);
        }
      row.entries.clear();
      for (const auto &[dof, weight] : done)
        if (std::abs(weight.value) > cancelled_share * weight.size)
          row.entries.emplace_back(dof, weight.value);
    }

    template <typename Number>
    using Definition = std::pair<const EntriesOf<Number> *, Number>;

    /** Turns "0 = entries + constant" into a row for one of its unknowns. */
    template <typename Number>
    void
    solve_for_pivot(RowOf<Number> &row)
    {
      auto pivot = row.entries.begin();
      const auto merit = [&](const auto &entry) {
        return std::abs(entry.second) * (entry.first == row.target ? own_target_preference : 1);
      };
      for (auto entry = row.entries.begin(); entry != row.entries.end(); ++entry)
        if (merit(*entry) > 0.999 * merit(*pivot))
          pivot = entry;
      const Number scale = -1. / pivot->second;
      row.target = pivot->first;
      row.entries.erase(pivot);
      row.constant *= scale;
      for (auto &entry : row.entries)
        entry.second *= scale;
    }

    /** Takes relations "0 = entries + constant" to the owners of their targets. Returns, solved,
     * those whose target is in no other relation, and leaves the rest in `rows`. Periodicity has
     * few of the rest: where its faces meet, and where the finer side changes. */
    template <typename Number>
    RowMap<Number>
    take_independent(Rows<Number> &rows, const Ownership &ownership)
    {
      std::set<Dof> mentioned, masters;
      for (const RowOf<Number> &row : rows)
        {
          mentioned.insert(row.target);
          for (const auto &entry : row.entries)
            if (entry.first != row.target)
              masters.insert(entry.first);
        }
      mentioned.insert(masters.begin(), masters.end());
      IndexSet asked(ownership.owned.size());
      asked.add_indices(mentioned.begin(), mentioned.end());
      const auto owners =
        Utilities::MPI::compute_index_owner(ownership.owned, asked, ownership.communicator);

      // A row without entries says that its target is a master.
      std::map<unsigned int, Rows<Number>> outgoing;
      for (const Dof master : masters)
        rows.emplace_back(master);
      for (RowOf<Number> &row : std::exchange(rows, {}))
        outgoing[owners[asked.index_within_set(row.target)]].push_back(std::move(row));
      const auto is_same = [](const RowOf<Number> &a, const RowOf<Number> &b) {
        return a.constant == b.constant &&
               std::equal(a.entries.begin(), a.entries.end(), b.entries.begin(), b.entries.end(),
                          [](const auto &x, const auto &y) {
                            return x.first == y.first &&
                                   std::abs(x.second - y.second) <=
                                     same_weight_tolerance * std::abs(x.second);
                          });
      };
      std::map<Dof, Rows<Number>> by_target;
      for (const auto &incoming : Utilities::MPI::some_to_some(ownership.communicator, outgoing))
        for (const RowOf<Number> &row : incoming.second)
          if (auto &known = by_target[row.target];
              std::none_of(known.begin(), known.end(),
                           [&](const RowOf<Number> &other) { return is_same(row, other); }))
            known.push_back(row);

      RowMap<Number> independent;
      for (const auto &[target, known] : by_target)
        {
          RowOf<Number> solved = known[0];
          if (!solved.entries.empty())
            solve_for_pivot(solved);
          if (known.size() == 1 && !known[0].entries.empty() && solved.target == target)
            independent.emplace(target, std::move(solved));
          else
            std::copy_if(known.begin(), known.end(), std::back_inserter(rows),
                         [](const RowOf<Number> &row) { return !row.entries.empty(); });
        }
      return independent;
    }
  } // namespace

  template <typename Number>
  void
  resolve(RowOf<Number> &row, const RowMap<Number> &rows)
  {
    substitute(row, [&](const Dof dof) {
      const auto found = rows.find(dof);
      return found == rows.end() ?
               Definition<Number>(nullptr, 0.) :
               Definition<Number>(&found->second.entries, found->second.constant);
    });
  }

  template <typename Number>
  void
  resolve(RowOf<Number> &row, const AffineConstraints<Number> &constraints)
  {
    substitute(row, [&](const Dof dof) {
      return is_constrained(constraints, dof) ?
               Definition<Number>(constraints.get_constraint_entries(dof),
                                  constraints.get_inhomogeneity(dof)) :
               Definition<Number>(nullptr, 0.);
    });
  }

  template <typename Number>
  IndexSet
  relevant_and_masters(const Ownership &ownership, const AffineConstraints<Number> &constraints)
  {
    std::set<Dof> masters;
    for (const auto &line : constraints.get_lines())
      for (const auto &entry : line.entries)
        masters.insert(entry.first);
    IndexSet result = ownership.relevant;
    result.add_indices(masters.begin(), masters.end());
    return result;
  }

  template <typename Number>
  void
  eliminate(Rows<Number> rows, const Ownership &ownership, AffineConstraints<Number> &constraints)
  {
    for (RowOf<Number> &row : rows)
      {
        row.entries.emplace_back(row.target, -1.);
        resolve(row, constraints);
      }
    rows.erase(std::remove_if(rows.begin(), rows.end(),
                              [](const RowOf<Number> &row) { return row.entries.empty(); }),
               rows.end());
    RowMap<Number> independent;
    if (ownership.is_distributed)
      {
        independent = take_independent(rows, ownership);
        const auto of_ranks = Utilities::MPI::all_gather(ownership.communicator, rows);
        rows.clear();
        for (const auto &part : of_ranks)
          rows.insert(rows.end(), part.begin(), part.end());
      }

    // Short rows first: they involve only vertices and edges, which must not come to depend on
    // faces, or boundary values could no longer be set on them.
    std::stable_sort(rows.begin(), rows.end(), [](const RowOf<Number> &a, const RowOf<Number> &b) {
      return std::make_pair(a.level, a.entries.size()) < std::make_pair(b.level, b.entries.size());
    });
    RowMap<Number> solved;
    for (RowOf<Number> &row : rows)
      {
        resolve(row, solved);
        if (!row.entries.empty())
          {
            solve_for_pivot(row);
            solved.emplace(row.target, row);
          }
      }
    if (ownership.is_distributed)
      {
        IndexSet wanted = relevant_and_masters(ownership, constraints);
        if (constraints.get_local_lines().size() > 0)
          wanted.add_indices(constraints.get_local_lines());
        fetch_rows(wanted, ownership, independent);
        solved.merge(independent);
      }
    for (auto &[target, row] : solved)
      if (constraints.can_store_line(target))
        {
          resolve(row, solved);
          store(row, constraints);
        }
    cover_masters(ownership, constraints);
  }

  template <typename Number>
  void
  cover_masters(const Ownership &ownership, AffineConstraints<Number> &constraints)
  {
    if (!ownership.is_distributed || constraints.get_local_lines().size() == 0)
      return;
    IndexSet stored = constraints.get_local_lines();
    for (const auto &line : constraints.get_lines())
      if (closing_needs_all_masters || ownership.active.is_element(line.index))
        {
          RowOf<Number> row;
          row.entries = line.entries;
          resolve(row, constraints);
          for (const auto &entry : row.entries)
            if (!constraints.can_store_line(entry.first))
              stored.add_index(entry.first);
        }
    if (stored.n_elements() > constraints.get_local_lines().n_elements())
      copy_rows(constraints, ownership.owned, constraints, &stored);
  }

  std::map<unsigned int, std::vector<Dof>>
  by_owner(IndexSet wanted, const IndexSet &owned, const MPI_Comm communicator)
  {
    wanted.subtract_set(owned);
    const auto owners = Utilities::MPI::compute_index_owner(owned, wanted, communicator);
    std::map<unsigned int, std::vector<Dof>> result;
    auto owner = owners.begin();
    for (const Dof dof : wanted)
      result[*owner++].push_back(dof);
    return result;
  }

  template <typename Number>
  void
  fetch_rows(const IndexSet &wanted, const Ownership &ownership, RowMap<Number> &rows)
  {
    const auto questions = by_owner(wanted, ownership.owned, ownership.communicator);
    std::map<unsigned int, Rows<Number>> answers;
    for (const auto &[rank, dofs] : Utilities::MPI::some_to_some(ownership.communicator, questions))
      for (const Dof dof : dofs)
        if (const auto found = rows.find(dof); found != rows.end())
          answers[rank].push_back(found->second);
    for (const auto &answer : Utilities::MPI::some_to_some(ownership.communicator, answers))
      for (const RowOf<Number> &row : answer.second)
        rows.insert_or_assign(row.target, row);
  }

#define INSTANTIATE(Number)                                                                        \
  template void resolve(RowOf<Number> &, const AffineConstraints<Number> &);                       \
  template IndexSet relevant_and_masters(const Ownership &, const AffineConstraints<Number> &);    \
  template void eliminate<Number>(Rows<Number>, const Ownership &, AffineConstraints<Number> &);   \
  template void cover_masters(const Ownership &, AffineConstraints<Number> &);
  TRUNKFE_FOR_ALL_NUMBERS(INSTANTIATE)
  template void
  resolve(Row &, const RowMap<double> &);
  template void
  resolve(RowOf<Complex> &, const RowMap<Complex> &);
  template void
  fetch_rows(const IndexSet &, const Ownership &, RowMap<double> &);
  template void
  fetch_rows(const IndexSet &, const Ownership &, RowMap<Complex> &);
} // namespace trunkfe::internal
