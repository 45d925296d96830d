#pragma once

// What the solvers need to know of the machine that they run on.

#include <deal.II/base/mpi.h>

#include <filesystem>
#include <string>

namespace trunkfe::internal
{
  /** Sets the threads of OpenBLAS, MKL or BLIS while it lives. By themselves they take every core,
   * whatever other ranks and deal.II's threads are doing. */
  class BlasThreads
  {
  public:
    explicit BlasThreads(unsigned int n);
    BlasThreads(const BlasThreads &) = delete;
    ~BlasThreads();

  private:
    int previous = 0;
  };

  /** The name of the BLAS that is loaded. It is empty if the BLAS is none of those three. */
  std::string
  blas_name();

  /** Throws unless `ulimit -v` and `-d` leave room to start deal.II's threads. A thread that cannot
   * start another would end the program. */
  void
  check_room_for_threads();

  /** Has OpenBLAS map its work buffer now, and throws if `ulimit -v` or `-d` leaves no room for it.
   * OpenBLAS keeps the buffer, but would retry for ever if it could not get one later. */
  void
  reserve_blas_buffer();

  /** Whether each of deal.II's threads can still get such a buffer after `bytes` more are mapped.
   * If not, the BLAS must be used by one thread at a time. */
  bool
  has_room_for_blas_threads(double bytes);

  /** The least limit on memory among this process' control groups and their parents, of version 1
   * or 2. It is infinite if there is none. `root` is the root of the file system. */
  double
  control_group_bytes(const std::filesystem::path &root = "/");

  /** The bytes that these ranks can still take together, if they fill at most `share` of what their
   * machines and limits allow. */
  double
  free_memory(double share, MPI_Comm communicator);

  /** A size for messages, such as "1.5 GB". */
  std::string
  in_gigabytes(double bytes);
} // namespace trunkfe::internal
