#include "measure.h"

#include <trunkfe/operators/instruction_set.h>

#include "operators/kernels/kernels.h"
#include "wide/peer.h"

#include <deal.II/base/mpi.h>
#include <deal.II/base/multithread_info.h>

#include <benchmark/benchmark.h>
#include <dlfcn.h>
#include <malloc.h>

#include <chrono>
#include <fstream>

namespace performance
{
  namespace
  {
    double
    status_bytes(const std::string &key)
    {
      std::ifstream status("/proc/self/status");
      double kilobytes = 0;
      for (std::string word; status >> word;)
        if (word == key)
          status >> kilobytes;
      return 1024 * kilobytes;
    }

    /** One line for each benchmark. Google Benchmark's own would show its time, which is not ours.
     */
    struct Reporter : benchmark::BenchmarkReporter
    {
      bool
      ReportContext(const Context &) override
      {
        return true;
      }

      void
      ReportRuns(const std::vector<Run> &runs) override
      {
        for (const Run &run : runs)
          if (dealii::Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
            GetOutputStream() << run.run_name.function_name << ':' << run.report_label << std::endl;
      }
    };

    [[maybe_unused]] const bool machine = add("machine", [] {
      std::vector<double> a(1U << 26U, 1.), b(a);
      const double bytes = 8. * a.size();
      return Figures{
        {"copy_GB/s", 2e-9 * bytes / seconds([&] { std::copy(a.begin(), a.end(), b.begin()); }, 5)},
        {"write_GB/s", 1e-9 * bytes / seconds([&] { std::fill(a.begin(), a.end(), 0.); }, 5)},
        {"peak_GFlop/s", 10 / seconds([] { trunkfe::internal::kernels().burn(1e10); })},
        {"scalar_GFlop/s", without_vectors([] {
           return 1 / seconds([] { trunkfe::internal::kernels().burn(1e9); });
         })}};
    });
  } // namespace

  bool
  add(const std::string &name, const std::function<Figures()> &measure)
  {
    benchmark::RegisterBenchmark(name.c_str(), [measure](benchmark::State &state) {
      dealii::MultithreadInfo::set_thread_limit(1);
      std::ostringstream label;
      label.precision(3);
      while (state.KeepRunning())
        for (const auto &[key, value] : measure())
          {
            state.counters[key] = value;
            label << ' ' << key << '=' << value;
          }
      state.SetLabel(label.str());
    })->Iterations(1);
    return true;
  }

  const Peer &
  peer()
  {
    static void *const module = dlopen(TRUNKFE_WIDE_PEER, RTLD_NOW | RTLD_LOCAL);
    AssertThrow(module != nullptr,
                dealii::ExcMessage("The peer is not built: use ./run benchmark."));
    return *reinterpret_cast<decltype(&wide_peer)>(dlsym(module, "wide_peer"))();
  }

  double
  seconds(const std::function<void()> &work, const unsigned int repeats)
  {
    double best = HUGE_VAL;
    for (unsigned int run = 0; run < repeats; ++run)
      {
        const auto start = std::chrono::steady_clock::now();
        work();
        benchmark::ClobberMemory();
        best = std::min(
          best, std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
      }
    return best;
  }

  double
  peak_bytes(const std::function<void()> &work)
  {
    malloc_trim(0);
    std::ofstream("/proc/self/clear_refs") << 5;
    const double before = status_bytes("VmRSS:");
    work();
    return status_bytes("VmHWM:") - before;
  }

  double
  without_vectors(const std::function<double()> &work)
  {
    const std::string original = trunkfe::instruction_set();
    trunkfe::set_instruction_set("scalar");
    const double result = work();
    trunkfe::set_instruction_set(original);
    return result;
  }
} // namespace performance

int
main(int argc, char **argv)
{
  benchmark::Initialize(&argc, argv);
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  performance::Reporter reporter;
  return benchmark::RunSpecifiedBenchmarks(&reporter) > 0 ? 0 : 1;
}
