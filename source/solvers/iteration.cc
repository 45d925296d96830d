#include "solvers/iteration.h"

namespace trunkfe::internal
{
  Iteration::Iteration(const Products &products,
                       const Cycle &cycle,
                       const LocalVector<double> &rhs,
                       LocalVector<double> &solution)
    : products(products)
    , cycle(cycle)
    , rhs(rhs)
    , solution(solution)
    , residual(rhs.get_partitioner())
    , direction(rhs.get_partitioner())
    , work(rhs.get_partitioner())
  {
    residual = rhs;
    precondition();
    load_norm = norm;
    if (solution.linfty_norm() > 0)
      {
        recompute_residual();
        energy = std::max(0., solution * rhs + solution * residual);
      }
  }

  void
  Iteration::recompute_residual()
  {
    residual = 0;
    products.careful(residual, solution);
    residual.sadd(-1, 1, rhs);
    precondition();
  }

  void
  Iteration::precondition()
  {
    cycle.apply(work.begin(), residual.begin());
    norm = residual * work;
  }

  bool
  Iteration::step()
  {
    const double beta = errors.empty() ? 0 : norm / previous_norm;
    direction.sadd(beta, 1, work);
    work = 0;
    products.fast(work, direction);
    const double alpha = norm / (direction * work);
    if (!(norm > 0 && alpha > 0 && std::isfinite(alpha)))
      return false;
    solution.add(alpha, direction);
    residual.add(-alpha, work);
    energy += alpha * norm;
    previous_norm = norm;
    precondition();
    lanczos.add(alpha, beta);
    if (errors.size() < 200 || errors.size() % 20 == 0)
      least_eigenvalue = lanczos.smallest();
    errors.push_back(error());
    return true;
  }

  double
  Iteration::error() const
  {
    // The load's norm is the larger, unless a singular matrix has let the solution run away.
    const double reference = std::min(least_eigenvalue * energy, std::abs(load_norm));
    return norm == 0 ? 0 : std::min(1., std::sqrt(std::abs(norm) / reference));
  }

  double
  Iteration::steps_for(const double factor) const
  {
    const std::size_t half = errors.size() / 2;
    const double rate = std::log(errors[errors.size() - 1 - half] / errors.back()) / half;

    // The rate often improves after a while, but the longer it has not, the less that is to be
    // hoped.
    return std::min(std::log(factor) / std::max(rate, 1e-6), std::max(400., 4. * errors.size()));
  }
} // namespace trunkfe::internal
