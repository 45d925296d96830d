#pragma once

#include "solvers/low_energy.h"

namespace trunkfe::internal
{
  /** Chebyshev's iteration from a zero guess, preconditioned by LowEnergyJacobi. */
  template <typename Number>
  class ChebyshevSmoother
  {
  public:
    /** Adds the matrix times its second argument to its first, which is zero. */
    using Product = std::function<void(LocalVector<Number> &, const LocalVector<Number> &)>;

    template <int dim>
    ChebyshevSmoother(const DofTable<dim> &table,
                      const LocalVector<double> &diagonal,
                      const std::function<double(unsigned int)> &reaction_ratio,
                      Product product,
                      const unsigned int steps)
      : jacobi(table, diagonal, reaction_ratio)
      , product(std::move(product))
      , steps(steps)
      , residual(table.partitioner)
      , direction(table.partitioner)
      , image(table.partitioner)
      , size(table.n_owned)
    {
      // The steps damp the spectrum from its top down to this fraction of it.
      upper = 1.1 * largest_eigenvalue();
      lower = upper / (2. * steps * steps + 2);
    }

    /** Smooths for the residual given(i), calls add(i, value) with each part of the correction,
     * and then, unless it is null, remains(i, value) with the new residual. */
    template <typename Given, typename Add, typename Remains>
    void
    smooth(const Given &given, const Add &add, const Remains &remains) const
    {
      Number *const r = residual.begin(), *const d = direction.begin(), *const q = image.begin();
      const double middle = (upper + lower) / 2, radius = (upper - lower) / 2;
      double rho = radius / middle;
      const auto start = static_cast<Number>(1 / middle);
      jacobi.apply([=](const std::size_t i) { return r[i] = static_cast<Number>(given(i)); },
                   [=](const std::size_t i, const Number z) {
                     add(i, d[i] = start * z);
                     q[i] = 0;
                   });
      for (unsigned int step = 1; step < steps; ++step)
        {
          const double next = 1 / (2 * middle / radius - rho);
          const auto keep = static_cast<Number>(next * rho),
                     gain = static_cast<Number>(2 * next / radius);
          rho = next;
          product(image, direction);
          jacobi.apply([=](const std::size_t i) { return r[i] -= q[i]; },
                       [=](const std::size_t i, const Number z) {
                         add(i, d[i] = keep * d[i] + gain * z);
                         q[i] = 0;
                       });
        }
      if constexpr (!std::is_null_pointer_v<Remains>)
        {
          product(image, direction);
          for_each_entry(size, [=](const std::size_t i) { remains(i, r[i] - q[i]); });
        }
    }

  private:
    /** By Lanczos' method, from the coefficients of a few steps of conjugate gradients. */
    double
    largest_eigenvalue() const;

    LowEnergyJacobi<Number> jacobi;
    Product product;
    unsigned int steps;
    mutable LocalVector<Number> residual, direction, image;
    std::size_t size;
    double lower = 0, upper = 0;
  };
} // namespace trunkfe::internal
