#include "basis/line_modes.h"

#include <trunkfe/basis/modes.h>

#include <algorithm>
#include <cmath>

namespace trunkfe::internal
{
  namespace
  {
    /** A sum below this share of its terms has cancelled, and becomes an exact zero. The first is
     * for terms in long double, and the second for those from tables of doubles. */
    constexpr long double long_double_noise = 1e-15L, double_noise = 1e-13L;

    /** A sum that knows when its terms have cancelled to round-off. */
    struct Sum
    {
      void
      add(const long double term)
      {
        total += term;
        size += std::abs(term);
      }

      long double
      value(const long double noise) const
      {
        return std::abs(total) <= noise * size ? 0 : total;
      }

      long double total = 0;
      long double size = 0;
    };

    /** Row n holds the Legendre coefficients of P_n(slope * xi + shift). */
    std::vector<std::vector<long double>>
    shifted_legendre(const unsigned int degree, const long double slope, const long double shift)
    {
      std::vector<std::vector<long double>> c(degree + 1, std::vector<long double>(degree + 2));
      c[0][0] = 1;
      for (unsigned int n = 0; n < degree; ++n)
        for (unsigned int m = 0; m <= n + 1; ++m)
          {
            // Bonnet's recurrence, with xi P_m = ((m + 1) P_{m+1} + m P_{m-1}) / (2m + 1).
            const long double lead = (2.0L * n + 1) / (n + 1);
            Sum sum;
            sum.add(lead * shift * c[n][m]);
            sum.add(lead * slope * c[n][m + 1] * (m + 1) / (2 * m + 3));
            if (m > 0)
              sum.add(lead * slope * c[n][m - 1] * m / (2 * m - 1));
            if (n > 0)
              sum.add(-c[n - 1][m] * n / (n + 1));
            c[n + 1][m] = sum.value(long_double_noise);
          }
      return c;
    }
  } // namespace

  Matrix
  identity_matrix(const unsigned int size)
  {
    Matrix result(size, size);
    for (unsigned int i = 0; i < size; ++i)
      result(i, i) = 1;
    return result;
  }

  Matrix
  transposed(const Matrix &matrix)
  {
    Matrix result(matrix.columns, matrix.rows);
    for (unsigned int i = 0; i < matrix.rows; ++i)
      for (unsigned int j = 0; j < matrix.columns; ++j)
        result(j, i) = matrix(i, j);
    return result;
  }

  Matrix
  product(const Matrix &a, const Matrix &b)
  {
    Matrix result(a.rows, b.columns);
    for (unsigned int i = 0; i < a.rows; ++i)
      for (unsigned int j = 0; j < b.columns; ++j)
        {
          Sum sum;
          for (unsigned int k = 0; k < std::min(a.columns, b.rows); ++k)
            sum.add(static_cast<long double>(a(i, k)) * b(k, j));
          result(i, j) = sum.value(double_noise);
        }
    return result;
  }

  Matrix
  inverse(const Matrix &matrix)
  {
    const unsigned int n = matrix.rows;
    std::vector<std::vector<long double>> rows(n, std::vector<long double>(2 * n));
    for (unsigned int i = 0; i < n; ++i)
      {
        std::copy_n(&matrix(i, 0), n, rows[i].begin());
        rows[i][n + i] = 1;
      }
    for (unsigned int k = 0; k < n; ++k)
      {
        rows[k].swap(
          *std::max_element(rows.begin() + k, rows.end(), [k](const auto &a, const auto &b) {
            return std::abs(a[k]) < std::abs(b[k]);
          }));
        const long double pivot = rows[k][k];
        for (long double &entry : rows[k])
          entry /= pivot;
        for (unsigned int i = 0; i < n; ++i)
          if (const long double factor = rows[i][k]; i != k && factor != 0)
            for (unsigned int j = k; j < 2 * n; ++j)
              rows[i][j] -= factor * rows[k][j];
      }
    Matrix result(n, n);
    for (unsigned int i = 0; i < n; ++i)
      std::copy_n(rows[i].begin() + n, n, &result(i, 0));
    return result;
  }

  Matrix
  mode_derivatives(const unsigned int degree, const double x, const unsigned int order)
  {
    const double xi = 2 * x - 1;
    Matrix legendre(order + 1, degree + 1);
    legendre(0, 0) = 1;
    for (unsigned int n = 0; n < degree; ++n)
      {
        legendre(0, n + 1) =
          ((2 * n + 1) * xi * legendre(0, n) - (n > 0 ? n * legendre(0, n - 1) : 0)) / (n + 1);
        for (unsigned int d = 1; d <= order; ++d)
          legendre(d, n + 1) =
            2 * (2 * n + 1) * legendre(d - 1, n) + (n > 0 ? legendre(d, n - 1) : 0);
      }

    Matrix modes(order + 1, degree + 1);
    modes(0, 0) = 1 - x;
    modes(0, 1) = x;
    if (order > 0)
      {
        modes(1, 0) = -1;
        modes(1, 1) = 1;
      }
    for (unsigned int k = 2; k <= degree; ++k)
      {
        const double norm = std::sqrt(4. * k - 2);
        modes(0, k) = (legendre(0, k) - legendre(0, k - 2)) / norm;
        for (unsigned int d = 1; d <= order; ++d)
          modes(d, k) = norm * legendre(d - 1, k - 1);
      }
    return modes;
  }

  Matrix
  mode_table(const unsigned int degree,
             const std::vector<double> &points,
             const unsigned int derivative)
  {
    Matrix table(points.size(), degree + 1);
    for (unsigned int q = 0; q < points.size(); ++q)
      {
        const Matrix modes = mode_derivatives(degree, points[q], derivative);
        std::copy_n(&modes(derivative, 0), degree + 1, &table(q, 0));
      }
    return table;
  }

  Matrix
  lagrange_table(const unsigned int degree,
                 const std::vector<double> &points,
                 const bool differentiate)
  {
    Matrix table(points.size(), degree + 1);
    for (unsigned int q = 0; q < points.size(); ++q)
      for (unsigned int i = 0; i <= degree; ++i)
        {
          double value = 1, slope = 0;
          for (unsigned int j = 0; j <= degree; ++j)
            if (j != i)
              {
                const double gap = 1. * i - j, factor = (points[q] * degree - j) / gap;
                slope = slope * factor + value * degree / gap;
                value *= factor;
              }
          table(q, i) = differentiate ? slope : value;
        }
    return table;
  }

  std::vector<double>
  equidistant_points(const unsigned int n_intervals)
  {
    std::vector<double> points(n_intervals + 1);
    for (unsigned int i = 0; i <= n_intervals; ++i)
      points[i] = 1. * i / n_intervals;
    return points;
  }

  Matrix
  modes_to_legendre(const unsigned int degree)
  {
    Matrix result(degree + 1, degree + 1);
    result(0, 0) = result(0, 1) = result(1, 1) = 0.5;
    result(1, 0) = -0.5;
    for (unsigned int k = 2; k <= degree; ++k)
      {
        result(k, k) = 1 / std::sqrt(4. * k - 2);
        result(k - 2, k) = -result(k, k);
      }
    return result;
  }

  Matrix
  line_mass(const unsigned int degree)
  {
    const Matrix legendre = modes_to_legendre(degree);
    Matrix norms(degree + 1, degree + 1);
    for (unsigned int n = 0; n <= degree; ++n)
      norms(n, n) = 1. / (2 * n + 1);
    return product(transposed(legendre), product(norms, legendre));
  }

  Matrix
  line_stiffness(const unsigned int degree)
  {
    Matrix result(degree + 1, degree + 1);
    result(0, 1) = result(1, 0) = -1;
    for (unsigned int k = 0; k <= degree; ++k)
      result(k, k) = k < 2 ? 1 : 2;
    return result;
  }

  Matrix
  embedding(const unsigned int degree, const double start, const double end)
  {
    Matrix result(degree + 1, degree + 1);
    const Matrix ends = mode_table(degree, {start, end});
    std::copy(ends.values.begin(), ends.values.end(), result.values.begin());

    // The derivative of mode k is a multiple of P_{k-1}, so expand that.
    const auto c = shifted_legendre(degree, end - start, start + end - 1);
    for (unsigned int k = 2; k <= degree; ++k)
      for (unsigned int m = 2; m <= k; ++m)
        result(m, k) = (end - start) * c[k - 1][m - 1] * std::sqrt((2.0L * k - 1) / (2 * m - 1));
    return result;
  }

  Matrix
  restriction(const unsigned int degree, const unsigned int half)
  {
    // Coefficient k is the H1 product with mode k. On the half, the bubbles are orthogonal with
    // twice the norm, and the linear part has the norm 1 / 2 relative to them.
    const Matrix on_half = embedding(degree, 0.5 * half, 0.5 * (half + 1));
    Matrix result(degree + 1, degree + 1);
    result(half, half) = 1;
    for (unsigned int k = 2; k <= degree; ++k)
      {
        result(k, 1) = on_half(1, k) - on_half(0, k);
        result(k, 0) = -result(k, 1);
        for (unsigned int m = 2; m <= k; ++m)
          result(k, m) = 2 * on_half(m, k);
      }
    return result;
  }
} // namespace trunkfe::internal

double
trunkfe::mode_value(const unsigned int index, const double x, const unsigned int derivative)
{
  return internal::mode_derivatives(std::max(index, 1U), x, derivative)(derivative, index);
}
