#include "operators/assembly/coupled_groups.h"

#include "operators/assembly/csr_access.h"
#include "operators/cells/threads.h"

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
    stretch_of.assign(n_rows + 1, 0);
    stretch_of[n_rows] = 1;
    for (const Run &run : runs)
      stretch_of[run.first] = stretch_of[run.first + run.length] = 1;
    stretch_of[0] = 0;
    std::partial_sum(stretch_of.begin(), stretch_of.end(), stretch_of.begin());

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
    std::vector<Range> one, other;
    for (Dof begin = rows.begin, end = 0; begin < rows.end; begin = end)
      {
        for (end = begin + 1; end < rows.end && stretch_of[end] == stretch_of[begin];)
          ++end;
        const ArrayView<const unsigned int> groups(holders.data() + first_holder[stretch_of[begin]],
                                                   first_holder[stretch_of[begin] + 1] -
                                                     first_holder[stretch_of[begin]]);
        std::size_t n_united = 0;
        for (const unsigned int group : groups)
          {
            const Run *run = &runs[first_run[group]], *const last_run =
                                                        runs.data() + first_run[group + 1];
            other.resize(std::max<std::size_t>(other.size(), n_united + (last_run - run)));
            const Range *known = one.data(), *const last_known = known + n_united;
            Range *out = other.data();
            const auto take = [&] {
              if (run == last_run || (known != last_known && known->begin <= run->first))
                return *known++;
              const Run &next = *run++;
              return Range{next.first, next.first + next.length};
            };
            Range open = take();
            while (run != last_run || known != last_known)
              if (const Range next = take(); next.begin <= open.end)
                open.end = std::max(open.end, next.end);
              else
                *out++ = std::exchange(open, next);
            *out++ = open;
            n_united = out - other.data();
            one.swap(other);
          }
        visit(Range{begin, end}, groups, ArrayView<const Range>(one.data(), n_united));
      }
  }

  void
  CoupledGroups::describe(const Range stretch,
                          const ArrayView<const unsigned int> &groups,
                          const ArrayView<const Range> &united,
                          Signature &signature) const
  {
    std::size_t size = 1;
    for (const unsigned int group : groups)
      size += 2 + first_run[group + 1] - first_run[group];
    signature.resize(size);
    std::uint64_t *out = signature.data();
    for (const unsigned int group : groups)
      {
        const Run *const first = &runs[first_run[group]], *const last =
                                                            runs.data() + first_run[group + 1];
        const Run *const own = std::find_if(
          first, last, [&](const Run &run) { return stretch.begin - run.first < run.length; });
        const std::uint64_t row = own->local + stretch.begin - own->first;
        *out++ = reinterpret_cast<std::uintptr_t>(couplings_of[group]);
        *out++ = last - first;
        const Range *range = united.data();
        std::uint64_t offset = 0;
        for (const Run *run = first; run != last; ++run)
          {
            for (; range->end <= run->first; ++range)
              offset += range->end - range->begin;
            *out++ = (offset + run->first - range->begin) << 48U |
                     std::uint64_t{run->length} << 32U | row << 16U | run->local;
          }
      }
    *out = stretch.end - stretch.begin;
  }

  std::vector<std::uint16_t>
  CoupledGroups::select(const Signature &signature,
                        const ArrayView<const unsigned int> &groups,
                        const unsigned int n_rows,
                        const std::size_t n_columns,
                        const std::size_t diagonal) const
  {
    std::vector<std::uint16_t> selection;
    std::vector<unsigned char> is_kept;
    for (unsigned int k = 0; k < n_rows; ++k)
      {
        is_kept.assign(n_columns, 0);
        auto next = signature.begin();
        for (const unsigned int group : groups)
          {
            const Couplings *const couplings = couplings_of[group];
            const std::uint64_t n_runs = next[1];
            next += 2;
            for (std::uint64_t r = 0; r < n_runs; ++r, ++next)
              {
                const auto field = [&](const unsigned int f) {
                  return *next >> (48 - 16 * f) & 0xFFFFU;
                };
                for (unsigned int i = 0; i < field(1); ++i)
                  is_kept[field(0) + i] |=
                    couplings == nullptr ?
                      1 :
                      couplings->entries[(field(2) + k) * couplings->size + field(3) + i];
              }
          }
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
    // A regular mesh has few different stretches, so their selections are kept.
    const auto hash = [](const Signature &words) {
      std::uint64_t sum = 0, factor = 0;
      for (const std::uint64_t word : words)
        sum += (word ^ word >> 29U) * (factor += 0x9E3779B97F4A7C15ULL);
      return (sum ^ sum >> 32U) * 0x9E3779B97F4A7C15ULL >> 52U;
    };
    std::vector<std::pair<Signature, std::vector<std::uint16_t>>> selections(1U << 12U);
    Signature signature;
    std::vector<Dof> columns;
    for_each_stretch(rows, [&](const Range stretch, const ArrayView<const unsigned int> &groups,
                               const ArrayView<const Range> &united) {
      std::size_t n = 0;
      for (const Range &range : united)
        n += range.end - range.begin;
      columns.resize(std::max(n + 8, columns.size()));
      Dof *const first = columns.data(), *last = first;
      for (const Range range : united)
        {
          // In whole vectors, which may write past the range.
          for (Dof k = 0; k < range.end - range.begin; k += 8)
#pragma omp simd
            for (Dof i = 0; i < 8; ++i)
              (last + k)[i] = range.begin + k + i;
          last += range.end - range.begin;
        }
      Dof *diagonal = std::lower_bound(first, last, stretch.begin);

      // The places are short numbers, so an enormous row keeps all of its entries.
      const std::uint16_t *selection = nullptr;
      if (n < 0xFFFF && std::any_of(groups.begin(), groups.end(), [&](const unsigned int group) {
            return couplings_of[group] != nullptr;
          }))
        {
          describe(stretch, groups, united, signature);
          auto &[key, known] = selections[hash(signature)];
          if (key != signature)
            {
              key = signature;
              known = select(signature, groups, stretch.end - stretch.begin, n, diagonal - first);
            }
          selection = known.data();
        }

      for (Dof row = stretch.begin; row < stretch.end; ++row)
        {
          Dof *const start = out;
          *out++ = row;
          if (selection != nullptr)
            {
              const std::size_t count = *selection++;
#pragma GCC unroll 4
              for (std::size_t k = 0; k < count; ++k)
                out[k] = first[selection[k]];
              out += count;
              selection += count;
            }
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
      for_each_stretch(rows_of(task), [&](const Range stretch, const auto &,
                                          const ArrayView<const Range> &united) {
        std::size_t length = 0;
        for (const Range &range : united)
          length += range.end - range.begin;
        room += std::max<std::size_t>(length, 1) * (stretch.end - stretch.begin);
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
