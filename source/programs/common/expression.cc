#include "common/expression.h"

#include <trunkfe/io/command_line.h>
#include <trunkfe/io/result_table.h>

#include "common/expression_traps.h"

#include <deal.II/base/bounding_box.h>
#include <deal.II/base/function_parser.h>

#include <boost/algorithm/string.hpp>

#include <sstream>

namespace programs
{
  using namespace dealii;

  namespace
  {
    /** What an expression is for. */
    enum class Use
    {
      field,
      /** It may use the load factor t. */
      load,
      /** It tells which points are in a part. */
      test
    };

    /** A part's test also sees the coordinates rounded to this share of the mesh's size, or to the
     * second share of its distance from the origin. Both are far above a mesher's round-off. */
    constexpr double test_rounding = 1e-10, far_test_rounding = 1e-14;

    template <int dim>
    class Expression : public Function<dim>
    {
    public:
      Expression(const Setting &setting, const std::string &text, const Range &range, const Use use)
        : setting(setting)
        , range(range)
        , variables(check_expression(setting, text, use == Use::test))
      {
        if (variables.has_load_factor && use != Use::load)
          setting.fail("cannot read \"" + text.substr(0, 80) +
                       "\": only a solid's loads and displacements may use the load factor t");

        // FunctionParser prints its own report of an error besides throwing one.
        std::ostringstream discarded;
        std::streambuf *const original = std::cerr.rdbuf(discarded.rdbuf());
        std::string error;
        try
          {
            parser.initialize("x,y,z,t", std::vector<std::string>{text}, {{"pi", numbers::PI}},
                              true);
            parser.value({});
          }
        catch (const std::exception &exception)
          {
            error = trunkfe::message_of(exception);
          }
        std::cerr.rdbuf(original);
        if (!error.empty())
          setting.fail(
            "cannot read \"" + text.substr(0, 80) + "\": " +
            error.substr(error.find("said: ") == std::string::npos ? 0 : error.find("said: ") + 6));
      }

      double
      value(const Point<dim> &x, unsigned int) const override
      {
        const double result = parser.value({x[0], x[1], dim == 3 ? x[dim - 1] : 0.});
        if (!(result > range.above && result < range.below))
          {
            std::ostringstream cause;
            if (std::isfinite(result))
              cause << "the expression must be " << range.words << ", but is " << result;
            else
              cause << "the expression is not finite";
            cause.precision(10);
            if (variables.has_coordinate)
              cause << " at (" << x << ")";
            if (variables.has_load_factor)
              cause << " for t = " << parser.get_time();
            setting.fail(cause.str());
          }
        return result;
      }

      void
      set_time(const double load_factor) override
      {
        parser.set_time(load_factor);
      }

      /** Differences of fourth order. The points are one cell's, and the step keeps within it. */
      void
      gradient_list(const std::vector<Point<dim>> &points,
                    std::vector<Tensor<1, dim>> &gradients,
                    unsigned int) const override
      {
        const auto n = static_cast<unsigned int>(std::lround(std::pow(points.size(), 1. / dim)));
        double gap = HUGE_VAL;
        for (unsigned int d = 0, stride = 1; d < dim; ++d, stride *= n)
          gap = std::min(gap, points[0].distance(points.at(stride)));
        const double step = std::exp2(std::floor(std::log2(gap / 16)));
        for (unsigned int q = 0; q < points.size(); ++q)
          for (unsigned int d = 0; d < dim; ++d)
            {
              const Tensor<1, dim> h = step * Point<dim>::unit_vector(d);
              gradients[q][d] = (8 * (value(points[q] + h, 0) - value(points[q] - h, 0)) -
                                 (value(points[q] + 2 * h, 0) - value(points[q] - 2 * h, 0))) /
                                (12 * step);
            }
      }

      const Setting setting;
      const Range range;
      const Variables variables;

    private:
      FunctionParser<3> parser;
    };

    /** The function, and whether it uses the load factor. */
    template <int dim>
    std::pair<std::unique_ptr<Function<dim>>, bool>
    parse(const Setting &setting, const Range &range, const Use use)
    {
      const std::string text = boost::to_lower_copy(boost::trim_copy(setting.text));
      if (text.empty())
        setting.fail("the expression is empty");
      auto expression = std::make_unique<Expression<dim>>(setting, text, range, use);
      const Variables variables = expression->variables;
      if (variables.has_coordinate || variables.has_load_factor)
        return {std::move(expression), variables.has_load_factor};
      return {std::make_unique<Functions::ConstantFunction<dim>>(expression->value({}, 0)), false};
    }
  } // namespace

  template <int dim>
  std::unique_ptr<Function<dim>>
  make_function(const Setting &setting, const Range &range)
  {
    return parse<dim>(setting, range, Use::field).first;
  }

  template <int dim>
  Load<dim>::Load(const Setting &setting)
  {
    std::tie(function, has_factor) = parse<dim>(setting, {}, Use::load);
  }

  template <int dim>
  trunkfe::physics::Coefficient<dim>
  Load<dim>::operator()(const double factor) const
  {
    function->set_time(factor);
    return trunkfe::physics::Coefficient<dim>::combine(*function, has_factor ? 1 : factor,
                                                       std::multiplies<>());
  }

  template <int dim>
  std::function<double(const Point<dim> &)>
  Load<dim>::formula(const double factor) const
  {
    function->set_time(factor);
    return [this, factor](const Point<dim> &x) {
      return (has_factor ? 1 : factor) * function->value(x);
    };
  }

  template <int dim>
  std::function<bool(const Point<dim> &)>
  make_test(const Setting &setting, const BoundingBox<dim> &bounds)
  {
    const auto &[low, high] = bounds.get_boundary_points();
    const double step =
      std::max(test_rounding * low.distance(high), far_test_rounding * bounds.center().norm());
    return [test = std::shared_ptr<Function<dim>>(parse<dim>(setting, {}, Use::test).first),
            scale = std::pow(10., -std::ceil(std::log10(step)))](const Point<dim> &x) {
      Point<dim> rounded;
      for (unsigned int d = 0; d < dim; ++d)
        rounded[d] = std::round(x[d] * scale) / scale;
      return test->value(x) > 0 || test->value(rounded) > 0;
    };
  }

  template <int dim>
  Point<dim>
  make_point(const Setting &setting, const std::string &owner)
  {
    Point<dim> point;
    const std::vector<Setting> coordinates = setting.components(dim);
    for (unsigned int d = 0; d < dim; ++d)
      {
        const auto function = make_function<dim>(coordinates[d]);
        if (dynamic_cast<const Functions::ConstantFunction<dim> *>(function.get()) == nullptr)
          setting.fail(owner + "'s coordinates must be numbers");
        point[d] = function->value({});
      }
    return point;
  }

#define INSTANTIATE(dim)                                                                           \
  template class Load<dim>;                                                                        \
  template Point<dim> make_point(const Setting &, const std::string &);                            \
  template std::function<bool(const Point<dim> &)> make_test(const Setting &,                      \
                                                             const BoundingBox<dim> &);            \
  template std::unique_ptr<Function<(dim)>> make_function(const Setting &, const Range &);
  INSTANTIATE(2)
  INSTANTIATE(3)
#undef INSTANTIATE
} // namespace programs
