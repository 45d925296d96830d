#include "common/expression_traps.h"

#include <regex>
#include <set>
#include <utility>

namespace programs
{
  namespace
  {
    /** Splits an expression into names, numbers and operators. */
    std::vector<std::string>
    tokens_of(const std::string &text)
    {
      const auto is_in_word = [](const char c) {
        return std::isalnum(static_cast<unsigned char>(c)) != 0 || c == '_' || c == '.';
      };
      static const std::set<std::string> pairs = {"<=", ">=", "==", "!=", "&&", "||"};
      std::vector<std::string> tokens;
      for (std::size_t start = 0, end = 0; start < text.size(); start = end)
        {
          end = start + 1 + pairs.count(text.substr(start, 2));
          while (is_in_word(text[start]) && is_in_word(text[end]))
            ++end;
          if (text[start] != ' ')
            tokens.push_back(text.substr(start, end - start));
        }
      return tokens;
    }

    class TrapFinder
    {
    public:
      TrapFinder(const Setting &setting, const std::string &text, const bool rounds_coordinates)
        : setting(setting)
        , quote("\"" + text.substr(0, 80) + "\" ")
        , rounds_coordinates(rounds_coordinates)
      {
        std::string previous;
        for (const std::string &token : tokens_of(text))
          take(token, std::exchange(previous, token));
        end_operand(false);
      }

      Variables variables;

    private:
      /** What lies between two commas, logical operators, or parts of "a ? b : c". */
      struct Operand
      {
        /** Without blanks, and without what is in parentheses. */
        std::string text;

        /** Its own comparison, if it has one. */
        std::string comparison;

        /** These count what is in parentheses too. */
        bool has_comparison = false, has_coordinate = false;

        /** Whether it is taken as true or false, for what comes before it. */
        bool is_condition = false;
      };

      /** One pair of parentheses, or the whole expression. */
      struct Level
      {
        std::string function;
        Operand operand;
        bool has_comparison = false, has_coordinate = false;
      };

      void
      take(const std::string &token, const std::string &previous)
      {
        static const std::set<std::string> comparisons = {"<", ">", "<=", ">=", "==", "!="},
                                           several = {"if",    "pow", "min", "max",
                                                      "atan2", "sum", "avg"};
        Operand &operand = levels.back().operand;
        if (token == "(")
          {
            operand.text += token;
            levels.push_back({previous, {}});
            levels.back().operand.is_condition = previous == "if";
          }
        else if (token == ")" && levels.size() > 1)
          {
            end_operand(false);
            const Level inner = levels.back();
            levels.pop_back();
            levels.back().operand.has_comparison |= inner.has_comparison;
            levels.back().operand.has_coordinate |= inner.has_coordinate;
          }
        else if (token == "," && several.count(levels.back().function) == 0)
          setting.fail(quote + "has a comma outside a function's arguments; if it is a decimal "
                               "comma, write a point");
        else if (token == "," || token == "?" || token == ":" || token[0] == '&' || token[0] == '|')
          end_operand(token[0] == '&' || token[0] == '|');
        else if (comparisons.count(token) > 0 && !operand.comparison.empty())
          setting.fail(quote + "has a chain of comparisons, which the parser would read as "
                               "(a < x) < b; write a < x && x < b");
        else
          {
            if (comparisons.count(token) > 0)
              operand.comparison = token;
            operand.has_comparison |= !operand.comparison.empty();
            operand.has_coordinate |= token == "x" || token == "y" || token == "z";
            variables.has_coordinate |= operand.has_coordinate;
            variables.has_load_factor |= token == "t";
            operand.text += token;
            check_word(token);
          }
      }

      void
      check_word(const std::string &token)
      {
        if (token == "=")
          setting.fail(quote + "has a single =; write ==, <= or >= to compare");
        if (token == "rand" || token == "rand_seed")
          setting.fail("a random function has no integral");
        if (token == "int")
          setting.warn(quote + "has int(), which rounds to the nearest whole number; write "
                               "floor() to round down, or rint()");
      }

      void
      end_operand(const bool meets_logic)
      {
        Level &level = levels.back();
        const Operand operand = std::exchange(level.operand, {});
        level.operand.is_condition = meets_logic;
        level.has_comparison |= operand.has_comparison;
        level.has_coordinate |= operand.has_coordinate;
        if ((operand.is_condition || meets_logic) && !operand.has_comparison &&
            !operand.text.empty())
          setting.warn(quote + "takes a number as a condition, which the parser may round first; "
                               "write a comparison in full, such as x < 0 || x > 1");
        static const std::regex plain("[xyz]==[-+]?[0-9.]+(e[-+]?[0-9]+)?");
        constexpr std::size_t longest_plain = 40;
        if ((operand.comparison == "==" || operand.comparison == "!=") && operand.has_coordinate &&
            !(rounds_coordinates && operand.text.size() < longest_plain &&
              std::regex_match(operand.text, plain)))
          setting.warn(quote + "tests coordinates for equality, which round-off may decide; write "
                               "abs(a - b) < 1e-6 or the like");
      }

      const Setting &setting;
      const std::string quote;
      const bool rounds_coordinates;
      std::vector<Level> levels = std::vector<Level>(1);
    };
  } // namespace

  Variables
  check_expression(const Setting &setting, const std::string &text, const bool rounds_coordinates)
  {
    return TrapFinder(setting, text, rounds_coordinates).variables;
  }
} // namespace programs
