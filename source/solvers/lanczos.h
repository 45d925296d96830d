#pragma once

#include <cmath>
#include <numeric>
#include <vector>

namespace trunkfe::internal
{
  /** Estimates the least and the greatest eigenvalue of a preconditioned matrix from the
   * coefficients of conjugate gradients, which give Lanczos' tridiagonal matrix (Saad 2003,
   * section 6.7.3).
   */
  class Lanczos
  {
  public:
    /** Records one step: `alpha` is its length, and `beta` the share of the previous direction that
     * it kept. */
    void
    add(const double alpha, const double beta)
    {
      diagonal.push_back(1 / alpha + beta / previous_alpha);
      squared_off_diagonal.push_back(beta / (previous_alpha * previous_alpha));
      previous_alpha = alpha;
    }

    double
    smallest() const
    {
      return eigenvalue(1);
    }

    double
    largest() const
    {
      return eigenvalue(diagonal.size());
    }

  private:
    /** The eigenvalue with this rank, from 1 for the least. It is found by bisecting its logarithm:
     * a shifted matrix has as many negative pivots as eigenvalues below the shift.
     */
    double
    eigenvalue(const std::size_t rank) const
    {
      if (diagonal.empty())
        return 1;
      // The trace bounds the spectrum from above, and no ratio below this one survives round-off.
      constexpr double least_ratio = 1e-20;
      double high = 1.001 * std::accumulate(diagonal.begin(), diagonal.end(), 0.),
             low = least_ratio * high;
      for (unsigned int step = 0; step < 20; ++step)
        {
          const double shift = std::sqrt(low * high);
          std::size_t below = 0;
          double pivot = 1;
          for (std::size_t i = 0; i < diagonal.size(); ++i)
            {
              pivot = diagonal[i] - shift - squared_off_diagonal[i] / pivot;
              below += pivot < 0 ? 1 : 0;
            }
          (below >= rank ? high : low) = shift;
        }
      return high;
    }

    std::vector<double> diagonal, squared_off_diagonal;
    double previous_alpha = 1;
  };
} // namespace trunkfe::internal
