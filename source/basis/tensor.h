#pragma once

// Tensor products of one-dimensional matrices, for any dimension.

#include "basis/line_modes.h"

#include <array>
#include <vector>

namespace trunkfe::internal
{
  template <int dim>
  using Indices = std::array<unsigned int, dim>;

  constexpr unsigned int
  power(const unsigned int base, const int exponent)
  {
    return exponent <= 0 ? 1 : base * power(base, exponent - 1);
  }

  /** The place of `indices` in an array of n^dim entries whose first index runs fastest. */
  template <std::size_t dim>
  unsigned int
  flatten(const std::array<unsigned int, dim> &indices, const unsigned int n)
  {
    unsigned int place = 0;
    for (std::size_t d = dim; d-- > 0;)
      place = place * n + indices[d];
    return place;
  }

  template <int dim>
  Indices<dim>
  unflatten(unsigned int place, const unsigned int n)
  {
    Indices<dim> indices{};
    for (unsigned int &index : indices)
      {
        index = place % n;
        place /= n;
      }
    return indices;
  }

  /** The same rule in every direction; the first direction runs fastest. */
  struct LineRule
  {
    std::vector<double> points, weights;
  };

  /** For each point of a tensor grid whose last direction runs fastest, its place in one whose
   * first does. */
  std::vector<unsigned int>
  reversed_point_order(unsigned int dim, unsigned int n);

  /** The sum of the bubbles' degrees: a mode is in the trunk space if this is at most p. */
  template <std::size_t dim>
  unsigned int
  bubble_degree(const std::array<unsigned int, dim> &indices)
  {
    unsigned int sum = 0;
    for (const unsigned int index : indices)
      sum += index >= 2 ? index : 0;
    return sum;
  }

  /** The modes inside an entity of the given dimension, along its own axes, in storage order. */
  std::vector<Indices<3>>
  interior_modes(unsigned int entity_dimension, unsigned int degree);

  /** Applies factors[d] along each direction d of `data`, by sum factorization. */
  void
  apply_tensor_product(const Matrix *const *factors, unsigned int dim, std::vector<double> &data);

  /** The same factor in every direction. */
  inline void
  apply_tensor_product(const Matrix &factor, const unsigned int dim, std::vector<double> &data)
  {
    const std::array<const Matrix *, 3> factors = {{&factor, &factor, &factor}};
    apply_tensor_product(factors.data(), dim, data);
  }

  /** One entry of the tensor product of `factors`. */
  template <std::size_t dim>
  double
  tensor_entry(const std::array<Matrix, dim> &factors,
               const std::array<unsigned int, dim> &row,
               const std::array<unsigned int, dim> &column)
  {
    double entry = 1;
    for (std::size_t d = 0; d < dim; ++d)
      entry *= factors[d](row[d], column[d]);
    return entry;
  }
} // namespace trunkfe::internal
