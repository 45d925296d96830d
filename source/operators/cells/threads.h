#pragma once

#include <deal.II/base/multithread_info.h>
#include <deal.II/base/parallel.h>

#include <exception>
#include <numeric>
#include <vector>

namespace trunkfe::internal
{
  /** Runs work(0), ..., work(n - 1) on deal.II's threads, and passes on their first exception. */
  template <typename Work>
  void
  for_each_task(const unsigned int n, const Work &work)
  {
    if (n == 1)
      return work(0U);
    std::vector<std::exception_ptr> errors(n);
    dealii::parallel::apply_to_subranges(
      0U, n,
      [&](const unsigned int begin, const unsigned int end) {
        for (unsigned int task = begin; task < end; ++task)
          try
            {
              work(task);
            }
          catch (...)
            {
              errors[task] = std::current_exception();
            }
      },
      1);
    for (const std::exception_ptr &error : errors)
      if (error)
        std::rethrow_exception(error);
  }

  inline unsigned int
  n_tasks_for(const std::size_t size, const std::size_t grain)
  {
    return std::clamp<std::size_t>(size / grain, 1, dealii::MultithreadInfo::n_threads());
  }

  /** Splits [0, size) among the threads, in ranges of at least `grain`, for work(begin, end). */
  template <typename Work>
  void
  for_each_range(const std::size_t size, const std::size_t grain, const Work &work)
  {
    const unsigned int n = n_tasks_for(size, grain);
    for_each_task(n,
                  [&](const unsigned int task) { work(size * task / n, size * (task + 1) / n); });
  }

  /** work(i) for each entry of some vectors; the calls must be independent. */
  template <typename Work>
  void
  for_each_entry(const std::size_t size, const Work &work)
  {
    for_each_range(size, 20000, [&work](const std::size_t begin, const std::size_t end) {
      const Work local = work;
#pragma omp simd
      for (std::size_t i = begin; i < end; ++i)
        local(i);
    });
  }

  /** A list for each task of each phase. */
  template <typename Item>
  using ByChunk = std::vector<std::vector<std::vector<Item>>>;

  /** Phases of chunks of cells. The chunks of one phase share no unknown. */
  using Schedule = ByChunk<unsigned int>;

  /** Gives each thread a run of neighboring cells, and puts off those that touch an earlier run.
   * for_each_dof(cell, visit) must visit every unknown that the cell writes to. */
  template <typename ForEachDof>
  Schedule
  make_schedule(const unsigned int n_cells,
                const std::size_t n_dofs,
                const ForEachDof &for_each_dof)
  {
    Schedule schedule;
    std::vector<unsigned int> waiting(n_cells);
    std::iota(waiting.begin(), waiting.end(), 0U);
    while (!waiting.empty())
      {
        const unsigned int n = schedule.size() < 4 ? n_tasks_for(waiting.size(), 32) : 1;
        auto &chunks = schedule.emplace_back(n);
        if (n == 1)
          {
            chunks[0].swap(waiting);
            break;
          }
        std::vector<std::uint16_t> writer(n_dofs, 0);
        std::vector<unsigned int> later;
        std::vector<std::size_t> dofs;
        for (std::size_t i = 0; i < waiting.size(); ++i)
          {
            const auto chunk = static_cast<std::uint16_t>(i * n / waiting.size() + 1);
            dofs.clear();
            for_each_dof(waiting[i], [&](const std::size_t dof) { dofs.push_back(dof); });
            if (std::any_of(dofs.begin(), dofs.end(), [&](const std::size_t dof) {
                  return writer[dof] != 0 && writer[dof] != chunk;
                }))
              later.push_back(waiting[i]);
            else
              {
                chunks[chunk - 1].push_back(waiting[i]);
                for (const std::size_t dof : dofs)
                  writer[dof] = chunk;
              }
          }
        waiting.swap(later);
      }
    return schedule;
  }
} // namespace trunkfe::internal
