#pragma once

#include "immersed/surface/polygons.h"
#include "operators/matrix_free/cut_rules.h"

#include <deal.II/non_matching/quadrature_generator.h>

#include <boost/math/tools/toms748_solve.hpp>

namespace trunkfe::internal
{
  /** A zero is located to this share of the segment, which is near the round-off of the function.
   */
  inline constexpr double root_tolerance = 1e-13;

  /** The step of central differences, as a share of a sub-box. It keeps their truncation error near
   * 1e-8 and their round-off below that. */
  inline constexpr double difference_step = 1e-4;

  /** A function counts as smooth on a sub-box if its third and fourth differences are below these
   * shares of its range. A kink keeps them larger however small the box gets. */
  inline constexpr double smooth_third_difference = 0.02, smooth_fourth_difference = 2e-3;

  /** The zeros count as a graph over a face of the sub-box if the slope along some axis is
   * everywhere above this share of the steepest slope. */
  inline constexpr double monotone_share = 0.35;

  using LevelFunction = std::function<double(const Position &)>;

  /** The zero between two points whose values differ in sign, by Boost's algorithm 748. */
  inline Position
  zero_between(const LevelFunction &function,
               const Position &a,
               const double at_a,
               const Position &b,
               const double at_b)
  {
    std::uintmax_t steps = 60;
    const auto [low, high] = boost::math::tools::toms748_solve(
      [&](const double t) { return function(a + t * (b - a)); }, 0., 1., at_a, at_b,
      [](const double s, const double t) { return t - s < root_tolerance; }, steps);
    return a + (low + high) / 2 * (b - a);
  }

  /**
   * Rules for where a function on [0,1]^dim is negative, and for its zeros. deal.II's generator,
   * which is Saye's (2015), trusts a Taylor polynomial, so it gets only the sub-boxes where samples
   * show the function to be smooth and monotone. Those that never become so have a kink, and get a
   * rule of low order.
   */
  template <int dim>
  class LevelSetCutter
  {
  public:
    LevelSetCutter(LevelFunction given, const unsigned int n_points)
      : function(std::move(given))
      , n_points(n_points)
    {
      treat(unit_cell, 0);
    }

    /** The rules for the solid and for its boundary. `inner` lacks the sub-boxes that are all solid
     * until fill_whole_boxes() is called. */
    std::vector<RulePoint> inner, surface;
    bool is_rough = false;

    /** Adds the Gauss points of the sub-boxes that are all solid to `inner`. */
    void
    fill_whole_boxes()
    {
      for (const auto &[box, n] : std::exchange(whole_boxes, {}))
        {
          const LineRule &rule = kept_gauss_rule(n);
          for (unsigned int q = 0; q < power(n, dim); ++q)
            {
              RulePoint point{{}, box.volume()};
              for (unsigned int d = 0; d < dim; ++d)
                {
                  point.x[d] = rule.points[unflatten<3>(q, n)[d]];
                  point.weight *= rule.weights[unflatten<3>(q, n)[d]];
                }
              point.x = box.to_real(point.x);
              inner.push_back(point);
            }
        }
    }

  private:
    /** The samples along each side of a sub-box, and how often a box may be halved. */
    static constexpr unsigned int side = 5, max_depth = dim == 3 ? 3 : dim == 2 ? 9 : 24;

    /** What a lattice of samples shows of the function on one sub-box. */
    struct Look
    {
      double least = HUGE_VAL, greatest = -HUGE_VAL;

      /** The largest third and fourth differences, and the range of the first in each direction. */
      double third = 0, fourth = 0;
      CellBox slopes = CellBox::empty();

      double
      steepest(const unsigned int d) const
      {
        return std::max(-slopes.low[d], slopes.high[d]);
      }
    };

    Look
    look_at(const CellBox &box) const
    {
      Look look;
      std::array<double, power(side, dim)> values;
      for (unsigned int k = 0; k < values.size(); ++k)
        {
          const Indices<3> i = unflatten<3>(k, side);
          values[k] =
            function(box.to_real(1. / (side - 1) * Position{{1. * i[0], 1. * i[1], 1. * i[2]}}));
          look.least = std::min(look.least, values[k]);
          look.greatest = std::max(look.greatest, values[k]);
        }
      for (unsigned int d = 0, step = 1; d < dim; ++d, step *= side)
        for (unsigned int k = 0; k < values.size(); ++k)
          if (k / step % side == 0)
            {
              std::array<double, side - 1> first;
              for (unsigned int i = 0; i < first.size(); ++i)
                {
                  first[i] = values[k + (i + 1) * step] - values[k + i * step];
                  look.slopes.low[d] = std::min(look.slopes.low[d], first[i]);
                  look.slopes.high[d] = std::max(look.slopes.high[d], first[i]);
                }
              const double a = first[0] - 2 * first[1] + first[2],
                           b = first[1] - 2 * first[2] + first[3];
              look.third = std::max({look.third, std::abs(a), std::abs(b)});
              look.fourth = std::max(look.fourth, std::abs(a - b));
            }
      return look;
    }

    /** Adds the rules for a sub-box, or halves it and treats its children. */
    void
    treat(const CellBox &box, const unsigned int depth)
    {
      const Look look = look_at(box);
      double margin = 0, steepest = 0, monotone = 0;
      for (unsigned int d = 0; d < dim; ++d)
        {
          margin += 0.6 * look.steepest(d);
          steepest = std::max(steepest, look.steepest(d));
          monotone = std::max({monotone, look.slopes.low[d], -look.slopes.high[d]});
        }
      const unsigned int n =
        std::max(dim == 3 ? 3. : 5., std::ceil(n_points * std::pow(0.75, std::max(depth, 1U) - 1)));
      const double range = look.greatest - look.least;
      const bool is_smooth = look.third < smooth_third_difference * range &&
                             look.fourth < smooth_fourth_difference * range;
      if (look.least >= margin)
        return;
      if (look.greatest < -margin)
        whole_boxes.emplace_back(box, n);
      else if (is_smooth && (monotone > monotone_share * steepest || depth == max_depth))
        generate(box, range, n);
      else if (depth == max_depth)
        cast_rays(box, look);
      else
        for (unsigned int child = 0; child < 1U << dim; ++child)
          treat(sub_box(box, dim, 2, child), depth + 1);
    }

    /** The function on a sub-box, scaled to the unit box and to a range of 1. */
    class Scaled : public dealii::Function<dim>
    {
    public:
      Scaled(const LevelFunction &function, const CellBox &box, const double range)
        : function(function)
        , box(box)
        , range(range)
      {
      }

      double
      value(const dealii::Point<dim> &x, unsigned int = 0) const override
      {
        return function(box.to_real(to_position<dim>(x))) / range;
      }

      dealii::Tensor<1, dim>
      gradient(const dealii::Point<dim> &x, unsigned int = 0) const override
      {
        dealii::Tensor<1, dim> result;
        for (unsigned int d = 0; d < dim; ++d)
          {
            const dealii::Point<dim> unit = dealii::Point<dim>::unit_vector(d);
            result[d] = (value(x + difference_step * unit) - value(x + -difference_step * unit)) /
                        (2 * difference_step);
          }
        return result;
      }

      /** The generator makes only bounds from the Hessian, so that at the center serves for all
       * points. */
      dealii::SymmetricTensor<2, dim>
      hessian(const dealii::Point<dim> &, unsigned int = 0) const override
      {
        if (!curvature)
          {
            const dealii::Point<dim> x = to_point<dim>({{0.5, 0.5, 0.5}});
            dealii::Tensor<2, dim> rows;
            for (unsigned int d = 0; d < dim; ++d)
              rows[d] = (gradient(x + 0.4 * dealii::Point<dim>::unit_vector(d)) -
                         gradient(x + -0.4 * dealii::Point<dim>::unit_vector(d))) /
                        0.8;
            curvature = dealii::symmetrize(rows);
          }
        return *curvature;
      }

    private:
      const LevelFunction &function;
      CellBox box;
      double range;
      mutable std::optional<dealii::SymmetricTensor<2, dim>> curvature;
    };

    void
    generate(const CellBox &box, const double range, const unsigned int n)
    {
      using Generator = dealii::NonMatching::QuadratureGenerator<dim>;
      const LineRule &line = kept_gauss_rule(n);
      std::vector<dealii::Point<1>> points(line.points.begin(), line.points.end());
      const dealii::hp::QCollection<1> rules(dealii::Quadrature<1>(points, line.weights));
      Generator generator(rules, typename Generator::AdditionalData(12, 0.02));
      generator.generate(Scaled(function, box, range),
                         dealii::BoundingBox<dim>({{}, to_point<dim>(unit_cell.high)}));
      const auto &solid = generator.get_inside_quadrature();
      for (unsigned int q = 0; q < solid.size(); ++q)
        inner.push_back(
          {box.to_real(to_position<dim>(solid.point(q))), solid.weight(q) * box.volume()});
      const auto &zeros = generator.get_surface_quadrature();
      for (unsigned int q = 0; q < zeros.size(); ++q)
        surface.push_back({box.to_real(to_position<dim>(zeros.point(q))),
                           zeros.weight(q) * box.volume() / box.sides()[0],
                           to_position<dim>(zeros.normal_vector(q))});
    }

    /** The rule of low order for a kink, from a grid of rays along each axis. Rays along d see the
     * area times |n_d|. Weighted with |n_d| once more, the axes add up to the whole area. */
    void
    cast_rays(const CellBox &box, const Look &look)
    {
      constexpr unsigned int n_rays = 6;
      const double length = box.sides()[0], area = box.volume() / length / power(n_rays, dim - 1);
      unsigned int main = 0;
      for (unsigned int d = 1; d < dim; ++d)
        main = look.steepest(d) > look.steepest(main) ? d : main;
      for (unsigned int d = 0; d < dim; ++d)
        for (unsigned int ray = 0; ray < power(n_rays, dim - 1); ++ray)
          {
            Position x{};
            for (unsigned int k = 1; k < dim; ++k)
              x[(d + k) % dim] = (unflatten<2>(ray, n_rays)[k - 1] + 0.5) / n_rays;
            x = box.to_real(x);
            double value = function(x), start = x[d];
            for (unsigned int step = 1; step < side; ++step)
              {
                Position next = x;
                next[d] = box.low[d] + length * step / (side - 1);
                const double at_next = function(next);
                const bool is_crossing = (value < 0) != (at_next < 0);
                const Position zero =
                  is_crossing ? zero_between(function, x, value, next, at_next) : next;
                if (is_crossing)
                  add_zero(zero, d, area, length);
                if (d == main && is_crossing && value < 0)
                  add_stretch(x, d, start, zero[d], area);
                start = is_crossing ? zero[d] : start;
                x = next;
                value = at_next;
              }
            if (d == main && value < 0)
              add_stretch(x, d, start, x[d], area);
          }
    }

    void
    add_zero(const Position &x, const unsigned int d, const double area, const double length)
    {
      Position normal{};
      for (unsigned int k = 0; k < dim; ++k)
        {
          Position h{};
          h[k] = difference_step * length;
          normal[k] = function(x + h) - function(x - h);
        }
      if (normal[d] != 0)
        surface.push_back({x, area * std::abs(normal.unit()[d]), normal.unit()});
      is_rough = true;
    }

    void
    add_stretch(
      Position x, const unsigned int d, const double from, const double to, const double area)
    {
      for (const double t : kept_gauss_rule(2).points)
        {
          x[d] = from + t * (to - from);
          inner.push_back({x, area * (to - from) / 2});
        }
    }

    LevelFunction function;
    unsigned int n_points;
    std::vector<std::pair<CellBox, unsigned int>> whole_boxes;
  };
} // namespace trunkfe::internal
