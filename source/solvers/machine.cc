#include "solvers/machine.h"

#include <trunkfe/solvers/linear_solver.h>

#include <deal.II/base/multithread_info.h>

#include <dlfcn.h>
#include <sys/resource.h>
#include <unistd.h>

#include <fstream>
#include <mutex>
#include <ratio>
#include <sstream>

namespace trunkfe
{
  namespace internal
  {
    namespace
    {
      struct Blas
      {
        std::string name;
        int (*get_threads)() = nullptr;

        /** One type serves all three: BLIS reads an argument of 64 bits, and the others its lower
         * half. */
        void (*set_threads)(long) = nullptr;
      };

      const Blas &
      loaded_blas()
      {
        static const Blas result = []() -> Blas {
          for (const auto &[name, get, set] :
               {std::array{"OpenBLAS", "openblas_get_num_threads", "openblas_set_num_threads"},
                std::array{"MKL", "MKL_Get_Max_Threads", "MKL_Set_Num_Threads"},
                std::array{"BLIS", "bli_thread_get_num_threads", "bli_thread_set_num_threads"}})
            if (void *getter = dlsym(RTLD_DEFAULT, get), *setter = dlsym(RTLD_DEFAULT, set);
                getter != nullptr && setter != nullptr)
              return {name, reinterpret_cast<int (*)()>(getter),
                      reinterpret_cast<void (*)(long)>(setter)};
          return {};
        }();
        return result;
      }

      /** OpenBLAS maps 128 MiB for each thread that uses it, and a little more for alignment. */
      constexpr double blas_buffer_bytes = 135e6;

      /** A thread maps a stack, and if there is room a heap of 64 MiB. */
      constexpr double stack_bytes = 10e6, thread_bytes = stack_bytes + 70e6;

      /** The bytes that this process has now. */
      struct Usage
      {
        Usage()
        {
          double unused = 0;
          std::ifstream("/proc/self/statm") >> mapped >> resident >> unused >> unused >> unused >>
            writable;
          for (double *pages : {&mapped, &resident, &writable})
            *pages *= static_cast<double>(sysconf(_SC_PAGE_SIZE));
        }

        double mapped = 0, resident = 0, writable = 0;
      };

      /** The bytes that `ulimit -v` and `ulimit -d` still let this process map. They count all that
       * is mapped, touched or not, which with deal.II's libraries is far more than is resident. */
      double
      mappable_bytes()
      {
        double left = HUGE_VAL;
        for (const auto resource : {RLIMIT_AS, RLIMIT_DATA})
          if (rlimit limit{}; getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
            left = std::min(left, static_cast<double>(limit.rlim_cur) -
                                    (resource == RLIMIT_AS ? Usage().mapped : Usage().writable));
        return std::max(left, 0.);
      }

      void
      require_room(const double bytes, const std::string &who_needs)
      {
        const double left = mappable_bytes();
        AssertThrow(left >= bytes,
                    dealii::ExcMessage("There is not enough memory: " + who_needs + " " +
                                       in_gigabytes(bytes) + ", but ulimit leaves " +
                                       in_gigabytes(left) + "."));
      }

      /** This rank's share of the memory of its machine or its container. */
      double
      physical_bytes(const MPI_Comm communicator)
      {
        double bytes =
          std::min(1. * sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGE_SIZE), control_group_bytes());
#ifdef DEAL_II_WITH_MPI
        MPI_Comm machine = MPI_COMM_NULL;
        MPI_Comm_split_type(communicator, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
        bytes /= dealii::Utilities::MPI::n_mpi_processes(machine);
        MPI_Comm_free(&machine);
#else
        (void)communicator;
#endif
        return bytes;
      }
    } // namespace

    BlasThreads::BlasThreads(const unsigned int n)
    {
      if (const Blas &blas = loaded_blas();
          !blas.name.empty() && blas.get_threads() != static_cast<int>(n))
        {
          previous = blas.get_threads();
          blas.set_threads(n);
        }
    }

    BlasThreads::~BlasThreads()
    {
      if (previous != 0)
        loaded_blas().set_threads(previous);
    }

    std::string
    blas_name()
    {
      return loaded_blas().name;
    }

    void
    check_room_for_threads()
    {
      require_room((2 + dealii::MultithreadInfo::n_threads()) * stack_bytes, "the threads need");
    }

    void
    reserve_blas_buffer()
    {
      static std::once_flag once;
      std::call_once(once, [] {
        void *const take = dlsym(RTLD_DEFAULT, "blas_memory_alloc"), *const give_back =
                                                                       dlsym(RTLD_DEFAULT,
                                                                             "blas_memory_free");
        if (take == nullptr || give_back == nullptr || mappable_bytes() == HUGE_VAL)
          return;
        // MPI may start threads of its own next, and crashes if it cannot.
        require_room(blas_buffer_bytes + 2 * stack_bytes, "OpenBLAS needs");
        reinterpret_cast<void (*)(void *)>(give_back)(reinterpret_cast<void *(*)(int)>(take)(0));
      });
    }

    bool
    has_room_for_blas_threads(const double bytes)
    {
      return mappable_bytes() >=
             bytes + dealii::MultithreadInfo::n_threads() * (blas_buffer_bytes + thread_bytes);
    }

    double
    control_group_bytes(const std::filesystem::path &root)
    {
      double bytes = HUGE_VAL;
      std::ifstream groups(root / "proc/self/cgroup");
      for (std::string line; std::getline(groups, line);)
        {
          // A line is "number:controllers:path". Version 2 lists no controllers.
          const std::size_t first = line.find(':') + 1, second = line.find(':', first);
          const std::string controllers = line.substr(first, second - first);
          if (!controllers.empty() &&
              (',' + controllers + ',').find(",memory,") == std::string::npos)
            continue;

          // A container sees its own group at the top, so the folders below may not exist.
          std::filesystem::path folder = root / "sys/fs/cgroup" / controllers;
          for (const auto &name :
               "." / std::filesystem::path(line.substr(second + 1)).relative_path())
            if (double limit = 0;
                std::ifstream((folder /= name) /
                              (controllers.empty() ? "memory.max" : "memory.limit_in_bytes")) >>
                limit)
              bytes = std::min(bytes, limit);
        }
      return bytes;
    }

    double
    free_memory(const double share, const MPI_Comm communicator)
    {
      const double left =
        std::min(share * physical_bytes(communicator) - Usage().resident, share * mappable_bytes());
      return std::max(0., dealii::Utilities::MPI::sum(left, communicator));
    }

    std::string
    in_gigabytes(const double bytes)
    {
      std::ostringstream text;
      text.precision(3);
      text << bytes / std::giga::num << " GB";
      return text.str();
    }
  } // namespace internal

  double
  total_memory(const MPI_Comm communicator)
  {
    using namespace internal;
    const double bytes =
      std::min(physical_bytes(communicator), Usage().resident + mappable_bytes());
    return dealii::Utilities::MPI::sum(bytes, communicator);
  }
} // namespace trunkfe
