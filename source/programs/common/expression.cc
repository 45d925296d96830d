#include "common/expression.h"

#include <trunkfe/io/command_line.h>
#include <trunkfe/io/result_table.h>

#include <deal.II/base/bounding_box.h>
#include <deal.II/base/function_parser.h>

#include <boost/algorithm/string.hpp>

#include <sstream>

namespace programs
{
  using namespace dealii;

  namespace
  {
    bool
    is_name_character(const char c)
    {
      return std::isalnum(static_cast<unsigned char>(c)) != 0 || c == '_';
    }

    /** Whether the expression has a variable. The parser would read 0,5 as a list and give 5, and
     * x=1 as an assignment, so those are refused here. */
    bool
    scan(const Setting &setting, const std::string &text)
    {
      bool has_variable = false;
      std::vector<bool> takes_several = {false};
      std::string name;
      for (std::size_t i = 0; i < text.size(); ++i)
        {
          const char c = text[i];
          if (is_name_character(c))
            {
              name = (i > 0 && is_name_character(text[i - 1]) ? name : "") + c;
              if (!is_name_character(text[i + 1]))
                has_variable = has_variable || name == "x" || name == "y" || name == "z";
              if (name == "rand")
                setting.fail("a random function has no integral");
              continue;
            }
          if (c == '(')
            takes_several.push_back(name == "if" || name == "pow" || name == "min" ||
                                    name == "max" || name == "atan2" || name == "sum" ||
                                    name == "avg");
          else if (c == ')' && takes_several.size() > 1)
            takes_several.pop_back();
          else if (c == ',' && !takes_several.back())
            setting.fail("\"" + text.substr(0, 80) +
                         "\" has a comma outside a function's arguments; if it is a decimal comma, "
                         "write a point");
          else if (c == '=' && text[i + 1] != '=' &&
                   (i == 0 || std::string_view("=<>!").find(text[i - 1]) == std::string_view::npos))
            setting.fail("\"" + text.substr(0, 80) + "\" has a single =; write == to compare");
          if (c != ' ')
            name.clear();
        }
      return has_variable;
    }

    template <int dim>
    class Expression : public Function<dim>
    {
    public:
      Expression(const Setting &setting, const std::string &text, const Range &range)
        : setting(setting)
        , range(range)
        , has_variable(scan(setting, text))
      {
        // FunctionParser prints its own report of an error besides throwing one.
        std::ostringstream discarded;
        std::streambuf *const original = std::cerr.rdbuf(discarded.rdbuf());
        std::string error;
        try
          {
            parser.initialize("x,y,z", std::vector<std::string>{text}, {{"pi", numbers::PI}});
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
            if (has_variable)
              cause << " at (" << x << ")";
            setting.fail(cause.str());
          }
        return result;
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
      const bool has_variable;

    private:
      FunctionParser<3> parser;
    };
  } // namespace

  template <int dim>
  std::unique_ptr<Function<dim>>
  make_function(const Setting &setting, const Range &range)
  {
    const std::string text = boost::to_lower_copy(boost::trim_copy(setting.text));
    if (text.empty())
      setting.fail("the expression is empty");
    auto expression = std::make_unique<Expression<dim>>(setting, text, range);
    if (expression->has_variable)
      return expression;
    return std::make_unique<Functions::ConstantFunction<dim>>(expression->value({}, 0));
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

  template Point<2>
  make_point(const Setting &, const std::string &);
  template Point<3>
  make_point(const Setting &, const std::string &);
  template std::unique_ptr<Function<2>>
  make_function(const Setting &, const Range &);
  template std::unique_ptr<Function<3>>
  make_function(const Setting &, const Range &);
} // namespace programs
