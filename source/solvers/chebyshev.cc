#include "solvers/chebyshev.h"

namespace trunkfe::internal
{
  namespace
  {
    /** Of a symmetric tridiagonal matrix, by bisection on the signs of its pivots. */
    double
    top_eigenvalue(const std::vector<double> &diagonal,
                   const std::vector<double> &squared_off_diagonal)
    {
      double low = 0, high = std::accumulate(diagonal.begin(), diagonal.end(), 0.);
      for (unsigned int step = 0; step < 50; ++step)
        {
          const double shift = (low + high) / 2;
          double pivot = shift - diagonal[0];
          for (unsigned int i = 1; i < diagonal.size() && pivot > 0; ++i)
            pivot = shift - diagonal[i] - squared_off_diagonal[i - 1] / pivot;
          (pivot > 0 ? high : low) = shift;
        }
      return high;
    }

    /** A number in [-1, 1] that looks random. */
    double
    scramble(std::uint64_t seed)
    {
      for (unsigned int round = 0; round < 2; ++round)
        seed = (seed ^ seed >> 31U) * 0x9E3779B97F4A7C15ULL + 1;
      return static_cast<double>(seed >> 40U) / (1U << 23U) - 1;
    }
  } // namespace

  template <typename Number>
  double
  ChebyshevSmoother<Number>::largest_eigenvalue() const
  {
    Number *const r = residual.begin(), *const d = direction.begin(), *const q = image.begin();
    const Number *const weights = jacobi.inverse_diagonal.data();
    const std::uint64_t first = residual.get_partitioner()->local_range().first;
    for_each_entry(size, [=](const std::size_t i) {
      r[i] = weights[i] > 0 ? static_cast<Number>(scramble(first + i) / std::sqrt(weights[i])) : 0;
    });

    std::vector<double> diagonal, squared_off_diagonal;
    double alpha = 0, previous = 0, initial = 0;
    for (unsigned int step = 0; step < 12; ++step)
      {
        const auto length = static_cast<Number>(alpha);
        jacobi.apply([=](const std::size_t i) { return r[i] -= length * q[i]; },
                     [=](const std::size_t i, const Number z) { q[i] = z; });
        const double norm = residual * image;
        if (step == 0)
          initial = norm;
        if (!(norm > 1e-10 * initial))
          break;
        const auto beta = static_cast<Number>(step > 0 ? norm / previous : 0);
        for_each_entry(size, [=](const std::size_t i) {
          d[i] = q[i] + beta * d[i];
          q[i] = 0;
        });
        product(image, direction);
        const double energy = direction * image;
        if (!(energy > 0))
          break;
        diagonal.push_back(energy / norm + (step > 0 ? beta / alpha : 0));
        if (step > 0)
          squared_off_diagonal.push_back(beta / (alpha * alpha));
        alpha = norm / energy;
        previous = norm;
      }
    return diagonal.empty() ? 1 : top_eigenvalue(diagonal, squared_off_diagonal);
  }

  template class ChebyshevSmoother<double>;
  template class ChebyshevSmoother<float>;
} // namespace trunkfe::internal
