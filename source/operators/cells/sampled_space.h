#pragma once

// The functions of one scalar space at the points of a tensor-product rule.

#include "fe/element_layout.h"
#include "operators/cells/cell_metric.h"

namespace trunkfe::internal
{
  /** The trunk space of a degree, as the only component of an element. */
  template <int dim>
  ScalarSpace<dim>
  trunk_space(unsigned int degree);

  template <int dim>
  class SampledSpace
  {
  public:
    SampledSpace(const ScalarSpace<dim> &space, const LineRule &rule);

    /** The field with these reference coefficients at the points, or its derivative along
     * `direction` if that is below dim. */
    void
    evaluate(const double *coefficients, unsigned int direction, std::vector<double> &result) const;

    /** Adds to each function's entry its sum with `data` over the points. Overwrites `data`. */
    void
    integrate(std::vector<double> &data, double *result) const;

    /** Adds the diagonal of one term of the cell matrix, whose weighted metric `data` holds. */
    void
    integrate_diagonal(unsigned int term, std::vector<double> &data, double *result) const;

    /** Entry (i,j) of one term of the cell matrix, for a metric of 1. */
    double
    reference_entry(unsigned int term, unsigned int i, unsigned int j) const;

    /** The matrix of a cell whose metric is `terms` at every point. */
    Matrix
    reference_matrix(const std::array<double, n_metric_terms(dim)> &terms) const;

    std::vector<Indices<dim>> indices;
    ModeLines lines;

    /** [point][function] */
    Matrix values, slopes;

    /** As in MatrixJob. */
    std::vector<double> products;

  private:
    void
    add_modes(const std::vector<double> &tensor, double *result) const;

    std::vector<unsigned int> places;
    Matrix values_transposed;

    /** By kind, as in MatrixJob: the integrals of the products, and [function][point] for i = j. */
    std::array<Matrix, 4> integrals, squares;
  };
} // namespace trunkfe::internal
