#include "operators/coupled_groups.h"

#include "operators/csr_access.h"
#include "operators/threads.h"

#include <unordered_map>

namespace trunkfe::internal
{
  using namespace dealii;

  void
  CoupledGroups::add(const std::vector<Dof> &dofs, const Couplings *couplings)
  {
    for (unsigned int i = 0, end = 0; i < dofs.size(); i = end)
      {
        for (end = i + 1; end < dofs.size() && dofs[end] == dofs[end - 1] + 1 && dofs[end] != 0;)
          ++end;
        if (dofs[i] != numbers::invalid_dof_index)
          runs.push_back(
            {dofs[i], static_cast<std::uint16_t>(end - i), static_cast<std::uint16_t>(i)});
      }
    std::sort(runs.begin() + first_run.back(), runs.end(),
              [](const Run &a, const Run &b) { return a.first < b.first; });
    first_run.push_back(runs.size());
    couplings_of.push_back(couplings);
  }

  void
  CoupledGroups::invert(const Dof n_rows)
  {
    is_cut.assign(n_rows + 1, false);
    is_cut[0] = is_cut[n_rows] = true;
    for (const Run &run : runs)
      is_cut[run.first] = is_cut[run.first + run.length] = true;
    stretch_of.resize(n_rows + 1);
    for (Dof row = 1; row <= n_rows; ++row)
      stretch_of[row] = stretch_of[row - 1] + (is_cut[row] ? 1 : 0);

    first_holder.assign(stretch_of.back() + 2, 0);
    const auto for_each_holding = [&](const auto &visit) {
      for (unsigned int group = 0; group < couplings_of.size(); ++group)
        for (std::size_t r = first_run[group]; r < first_run[group + 1]; ++r)
          for (unsigned int s = stretch_of[runs[r].first];
               s < stretch_of[runs[r].first + runs[r].length]; ++s)
            visit(s, group);
    };
    for_each_holding(
      [&](const unsigned int stretch, unsigned int) { ++first_holder[stretch + 2]; });
    std::partial_sum(first_holder.begin(), first_holder.end(), first_holder.begin());
    holders.resize(first_holder.back());
    for_each_holding([&](const unsigned int stretch, const unsigned int group) {
      holders[first_holder[stretch + 1]++] = group;
    });
  }

  template <typename Visit>
  void
  CoupledGroups::for_each_stretch(const Range rows, const Visit &visit) const
  {
    std::vector<Range> united, merged;
    for (Dof begin = rows.begin, end = 0; begin < rows.end; begin = end)
      {
        for (end = begin + 1; end < rows.end && !is_cut[end];)
          ++end;
        const ArrayView<const unsigned int> groups(holders.data() + first_holder[stretch_of[begin]],
                                                   first_holder[stretch_of[begin] + 1] -
                                                     first_holder[stretch_of[begin]]);
        united.clear();
        for (const unsigned int group : groups)
          {
            merged.clear();
            const auto append = [&](const Range &range) {
              if (!merged.empty() && range.begin <= merged.back().end)
                merged.back().end = std::max(merged.back().end, range.end);
              else
                merged.push_back(range);
            };
            auto known = united.begin();
            for (std::size_t r = first_run[group]; r < first_run[group + 1]; ++r)
              {
                for (; known != united.end() && known->begin <= runs[r].first; ++known)
                  append(*known);
                append({runs[r].first, runs[r].first + runs[r].length});
              }
            std::for_each(known, united.end(), append);
            united.swap(merged);
          }
        visit(Range{begin, end}, groups, united);
      }
  }

  void
  CoupledGroups::describe(const Range stretch,
                          const ArrayView<const unsigned int> &groups,
                          const std::vector<Range> &united,
                          std::vector<Piece> &pieces) const
  {
    pieces.clear();
    for (const unsigned int group : groups)
      {
        const Run *const first = &runs[first_run[group]], *const last =
                                                            runs.data() + first_run[group + 1];
        const Run *const own = std::find_if(
          first, last, [&](const Run &run) { return stretch.begin - run.first < run.length; });
        const Couplings *const couplings = couplings_of[group];
        const Range *range = united.data();
        std::size_t offset = 0;
        for (const Run *run = first; run != last; ++run)
          {
            for (; range->end <= run->first; ++range)
              offset += range->end - range->begin;
            pieces.push_back(
              {couplings, static_cast<std::uint16_t>(offset + run->first - range->begin),
               run->length, static_cast<std::uint16_t>(own->local + stretch.begin - own->first),
               run->local});
          }
      }
  }

  std::vector<unsigned int>
  CoupledGroups::select(const std::vector<Piece> &pieces,
                        const unsigned int n_rows,
                        const std::size_t n_columns,
                        const std::size_t diagonal)
  {
    std::vector<unsigned int> selection;
    std::vector<unsigned char> is_kept;
    for (unsigned int k = 0; k < n_rows; ++k)
      {
        is_kept.assign(n_columns, 0);
        for (const Piece &piece : pieces)
          for (unsigned int i = 0; i < piece.length; ++i)
            is_kept[piece.place + i] |=
              piece.couplings == nullptr ?
                1 :
                piece.couplings
                  ->entries[(piece.row + k) * piece.couplings->size + piece.column + i];
        is_kept[diagonal + k] = 0;
        selection.push_back(std::count(is_kept.begin(), is_kept.end(), 1));
        for (unsigned int c = 0; c < n_columns; ++c)
          if (is_kept[c] != 0)
            selection.push_back(c);
      }
    return selection;
  }

  Dof *
  CoupledGroups::write_rows(const Range rows, Dof *out, std::size_t *lengths) const
  {
    // A regular mesh has few different stretches, so their selections are kept by their pieces.
    std::unordered_map<std::string, std::vector<unsigned int>> selections;
    std::string key;
    std::vector<Dof> columns;
    std::vector<Piece> pieces;
    for_each_stretch(rows, [&](const Range stretch, const ArrayView<const unsigned int> &groups,
                               const std::vector<Range> &united) {
      std::size_t n = 0;
      for (const Range &range : united)
        n += range.end - range.begin;
      columns.resize(std::max(n, columns.size()));
      Dof *const first = columns.data(), *last = first;
      for (const Range &range : united)
        for (Dof column = range.begin; column < range.end; ++column)
          *last++ = column;
      Dof *diagonal = std::lower_bound(first, last, stretch.begin);

      // The places are short numbers, so an enormous row keeps all of its entries.
      const unsigned int *selection = nullptr;
      if (n < 0xFFFF && std::any_of(groups.begin(), groups.end(), [&](const unsigned int group) {
            return couplings_of[group] != nullptr;
          }))
        {
          describe(stretch, groups, united, pieces);
          key.assign(reinterpret_cast<const char *>(pieces.data()), pieces.size() * sizeof(Piece));
          key.resize(key.size() + stretch.end - stretch.begin);
          if (selections.size() > 2000)
            selections.clear();
          std::vector<unsigned int> &known = selections[key];
          if (known.empty())
            known = select(pieces, stretch.end - stretch.begin, n, diagonal - first);
          selection = known.data();
        }

      for (Dof row = stretch.begin; row < stretch.end; ++row)
        {
          Dof *const start = out;
          *out++ = row;
          if (selection != nullptr)
            for (unsigned int count = *selection++; count > 0; --count)
              *out++ = first[*selection++];
          else if (n > 0)
            {
              out = std::copy(diagonal + 1, last, std::copy(first, diagonal, out));
              ++diagonal;
            }
          lengths[row] = out - start;
        }
    });
    return out;
  }

  void
  CoupledGroups::fill(const Dof n_rows, SparsityPattern &pattern)
  {
    invert(n_rows);
    const unsigned int n_tasks = n_tasks_for(n_rows, 10000);
    const auto rows_of = [&](const std::size_t task) {
      return Range{static_cast<Dof>(n_rows * task / n_tasks),
                   static_cast<Dof>(n_rows * (task + 1) / n_tasks)};
    };

    // Each task gets room for its rows without regard to couplings. Room that it does not write to
    // costs no memory, and the gaps are closed afterwards. Nothing follows the last task, so a
    // rough bound will do for it.
    std::vector<std::size_t> starts(n_tasks + 1), ends(n_tasks);
    for_each_task(n_tasks - 1, [&](const unsigned int task) {
      std::size_t room = 0;
      for_each_stretch(rows_of(task),
                       [&](const Range stretch, const auto &, const std::vector<Range> &united) {
                         std::size_t length = united.empty() ? 1 : 0;
                         for (const Range &range : united)
                           length += range.end - range.begin;
                         room += length * (stretch.end - stretch.begin);
                       });
      starts[task + 1] = room;
    });
    const Range last = rows_of(n_tasks - 1);
    starts.back() = last.end - last.begin;
    for (std::size_t group = 0; group < couplings_of.size(); ++group)
      {
        std::size_t size = 0, in_last = 0;
        for (std::size_t r = first_run[group]; r < first_run[group + 1]; ++r)
          {
            size += runs[r].length;
            in_last += runs[r].first + runs[r].length > last.begin ? runs[r].length : 0;
          }
        starts.back() += size * in_last;
      }
    std::partial_sum(starts.begin(), starts.end(), starts.begin());

    Csr::build(pattern, n_rows, starts.back(), [&](Dof *columns, std::size_t *lengths) {
      for_each_task(n_tasks, [&](const unsigned int task) {
        ends[task] = write_rows(rows_of(task), columns + starts[task], lengths) - columns;
      });
      for (std::size_t task = 1, end = ends[0]; task < n_tasks;
           end += ends[task] - starts[task], ++task)
        if (end < starts[task])
          std::copy(columns + starts[task], columns + ends[task], columns + end);
    });
  }
} // namespace trunkfe::internal
