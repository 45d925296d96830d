#pragma once

// What the solvers need to know of the machine that they run on.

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

  /** The bytes that this process holds now. */
  double
  resident_bytes();

  /** A size for messages, such as "1.5 GB". */
  std::string
  in_gigabytes(double bytes);
} // namespace trunkfe::internal
