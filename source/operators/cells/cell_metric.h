#pragma once

// The geometry of one cell at the points of a tensor-product quadrature.

#include "basis/tensor.h"
#include "dofs/cell_geometry.h"
#include "operators/kernels/kernels.h"

#include <optional>

namespace trunkfe::internal
{
  /** The same rule in every direction; the first direction runs fastest. */
  struct LineRule
  {
    std::vector<double> points, weights;
  };

  LineRule
  gauss_rule(unsigned int n_points);

  /** The rule whose tensor power `quadrature` is, if there is one. */
  template <int dim>
  std::optional<LineRule>
  line_rule_of(const dealii::Quadrature<dim> &quadrature);

  enum class CellShape
  {
    /** Affine, with right angles. */
    box,
    affine,
    multilinear,
    curved
  };

  /** A coefficient of the equation: `function`, or `constant` where there is none. */
  template <int spacedim>
  struct Coefficient
  {
    Coefficient(const dealii::Function<spacedim> *given,
                const double fallback,
                const unsigned int wanted_component = 0)
      : function(given)
      , constant(fallback)
      , component(given != nullptr && given->n_components > 1 ? wanted_component : 0)
    {
      using Constant = dealii::Functions::ConstantFunction<spacedim>;
      if (given != nullptr && (typeid(*given) == typeid(Constant) ||
                               typeid(*given) == typeid(dealii::Functions::ZeroFunction<spacedim>)))
        {
          constant = given->value({}, component);
          function = nullptr;
          AssertThrow(std::isfinite(constant), dealii::ExcMessage("A coefficient is not finite."));
        }
    }

    bool
    is_zero() const
    {
      return function == nullptr && constant == 0;
    }

    const dealii::Function<spacedim> *function;
    double constant;
    unsigned int component;
  };

  /** The bilinear form of -div(a grad u) + nu u. */
  template <int spacedim>
  struct Form
  {
    Coefficient<spacedim> diffusion, reaction;
  };

  template <int dim, int spacedim>
  class CellMetric
  {
  public:
    static constexpr unsigned int n_terms = n_metric_terms(dim);
    using Terms = std::array<double, n_terms>;
    using Cell = typename dealii::Triangulation<dim, spacedim>::cell_iterator;
    using Jacobian = std::array<dealii::Tensor<1, spacedim>, dim>;

    CellMetric(const dealii::Mapping<dim, spacedim> &mapping, const LineRule &rule);

    CellShape
    reinit(const Cell &new_cell);

    bool
    is_affine() const
    {
      return shape <= CellShape::affine;
    }

    const std::vector<dealii::Point<spacedim>> &
    points();

    /** The columns of the Jacobian at point q. */
    Jacobian
    jacobian(unsigned int q) const;

    /** The metric at point q for a = nu = 1, without the weight. Throws if the cell is inverted. */
    Terms
    terms(unsigned int q) const;

    /** Fills `values` with the coefficient at the points, or with one value if they all agree. */
    void
    sample(const Coefficient<spacedim> &coefficient, std::vector<double> &values);

    /** Samples both coefficients. If the metric is then the same at all points, returns it. */
    std::optional<Terms>
    sample(const Form<spacedim> &form);

    /** Writes the metric with the sampled coefficients and the weights: term t of point q goes to
     * out[t * term_stride + q * point_stride]. */
    void
    tabulate(double *out, std::size_t term_stride, std::size_t point_stride) const;

    const LineRule rule;
    std::vector<double> weights;
    CellShape shape = CellShape::curved;

    /** Unless curved, x = sum of monomials[S] times the coordinates in the bit set S. */
    std::array<dealii::Tensor<1, spacedim>, (1U << dim)> monomials;

    std::vector<double> diffusion, reaction;

  private:
    bool
    is_straight() const;

    const dealii::Mapping<dim, spacedim> &mapping;
    std::vector<dealii::Point<dim>> unit_points;
    std::unique_ptr<MappedPoints<dim, spacedim>> mapped;
    Cell cell;
    std::vector<dealii::Point<spacedim>> real_points;
    bool has_points = false;
    Terms affine_terms{};
  };
} // namespace trunkfe::internal
