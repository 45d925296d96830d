#include "solvers/machine.h"

#include <trunkfe/solvers/linear_solver.h>

#include <dlfcn.h>
#include <sys/resource.h>
#include <unistd.h>

#include <fstream>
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

    double
    resident_bytes()
    {
      double pages = 0;
      std::ifstream("/proc/self/statm") >> pages >> pages;
      return pages * sysconf(_SC_PAGE_SIZE);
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
    double bytes = 1. * sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGE_SIZE);
    if (double limit = 0; std::ifstream("/sys/fs/cgroup/memory.max") >> limit)
      bytes = std::min(bytes, limit);
    MPI_Comm machine = MPI_COMM_NULL;
    MPI_Comm_split_type(communicator, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    bytes /= dealii::Utilities::MPI::n_mpi_processes(machine);
    MPI_Comm_free(&machine);
    if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0)
      bytes = std::min(bytes, static_cast<double>(limit.rlim_cur));
    return dealii::Utilities::MPI::sum(bytes, communicator);
  }
} // namespace trunkfe
