#include "io/read/formats/scanner.h"

#include <boost/endian/conversion.hpp>

#include <charconv>
#include <cmath>

namespace trunkfe::internal
{
  namespace
  {
    constexpr std::string_view blanks = " \t\n\r\v\f";

    bool
    is_blank(const char c)
    {
      return c == ' ' || (c >= '\t' && c <= '\r');
    }
  } // namespace

  std::string_view
  trimmed(const std::string_view text)
  {
    const std::size_t first = text.find_first_not_of(blanks);
    return first == std::string_view::npos ?
             std::string_view() :
             text.substr(first, text.find_last_not_of(blanks) + 1 - first);
  }

  std::string
  upper_case(const std::string_view text)
  {
    std::string result(text);
    for (char &c : result)
      if (c >= 'a' && c <= 'z')
        c += 'A' - 'a';
    return result;
  }

  std::string
  in_quotes(const std::string_view text)
  {
    std::string result(text.substr(0, 60));
    std::replace_if(
      result.begin(), result.end(), [](const unsigned char c) { return c < ' ' || c == 127; }, '?');
    return '"' + result + (text.size() > 60 ? "...\"" : "\"");
  }

  std::string
  quoted_word(std::string_view text)
  {
    text = trimmed(text).substr(0, 32);
    return in_quotes(text.substr(0, text.find_first_of(" \t\n\r\v\f:;=/", 1)));
  }

  void
  Scanner::fail(const std::string &cause) const
  {
    const std::string place =
      is_binary ?
        "byte " + std::to_string(mark) :
        "line " + std::to_string(1 + std::count(content.begin(), content.begin() + mark, '\n'));
    throw FileError(file + ", " + place + ": " + cause + ".");
  }

  bool
  Scanner::at_end()
  {
    while (position < content.size() && is_blank(content[position]))
      ++position;
    return position == content.size();
  }

  void
  Scanner::skip_comments()
  {
    while (!at_end() && content[position] == '#')
      line();
  }

  std::string_view
  Scanner::peek()
  {
    at_end();
    std::size_t end = position;
    while (end < content.size() && !is_blank(content[end]))
      ++end;
    return content.substr(position, end - position);
  }

  std::string_view
  Scanner::word()
  {
    return bytes(std::max<std::size_t>(peek().size(), 1));
  }

  std::string_view
  Scanner::line()
  {
    const std::size_t end = std::min(content.find('\n', position), content.size());
    const std::string_view text = bytes(end - position);
    position = std::min(end + 1, content.size());
    return trimmed(text);
  }

  void
  Scanner::expect(const std::string_view keyword)
  {
    if (const std::string_view found = word(); upper_case(found) != upper_case(keyword))
      fail("expected " + std::string(keyword) + " but found " + quoted_word(found) +
           "; a count above may be wrong, or the file truncated");
  }

  long
  Scanner::to_integer(const std::string_view text) const
  {
    long value = 0;
    const char *last = text.data() + text.size();
    const auto [end, error] =
      std::from_chars(text.data() + (text.substr(0, 1) == "+" ? 1 : 0), last, value);
    if (error != std::errc() || end != last)
      fail("expected a whole number but found " + quoted_word(text));
    return value;
  }

  std::vector<long>
  Scanner::integers(const std::size_t n)
  {
    std::vector<long> values(n);
    std::generate(values.begin(), values.end(), [&] { return integer(); });
    return values;
  }

  long
  Scanner::whole(const double value) const
  {
    if (!(std::abs(value) < largest_exact_count) || value != std::floor(value))
      fail("an index or cell type is not a whole number");
    return static_cast<long>(value);
  }

  double
  Scanner::to_number(const std::string_view text) const
  {
    std::string digits(text.substr(text.substr(0, 1) == "+" ? 1 : 0));
    std::replace_if(
      digits.begin(), digits.end(), [](const char c) { return c == 'D' || c == 'd'; }, 'e');
    double value = 0;
    const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), value);
    if (error == std::errc() && *end == ',')
      fail(quoted_word(text) + " has a decimal comma; write a decimal point");
    if (error != std::errc() || end != digits.data() + digits.size() || !std::isfinite(value))
      fail("expected a finite number but found " + quoted_word(text));
    return value;
  }

  std::size_t
  Scanner::count(const long claimed) const
  {
    if (claimed < 0 || static_cast<std::size_t>(claimed) > content.size() - position)
      fail("the header claims " + std::to_string(claimed) +
           " entries, which need at least as many bytes, but only " +
           std::to_string(content.size() - position) +
           " follow; the count is wrong or the file is truncated");
    return claimed;
  }

  std::string_view
  Scanner::bytes(const std::size_t size)
  {
    if (size > content.size() - position)
      fail("the file ends too early; it is truncated");
    mark = position;
    position += size;
    return content.substr(mark, size);
  }

  double
  Scanner::binary(const char kind, const unsigned int size)
  {
    if (kind == 'f')
      return size == 4 ? binary<float>() : binary<double>();
    const auto whole = [&](auto zero) -> double {
      const auto value = binary<decltype(zero)>();
      return kind == 'u' ?
               static_cast<double>(static_cast<std::make_unsigned_t<decltype(zero)>>(value)) :
               value;
    };
    return size == 1 ? whole(std::int8_t{}) :
           size == 2 ? whole(std::int16_t{}) :
           size == 4 ? whole(std::int32_t{}) :
                       whole(std::int64_t{});
  }

  void
  Scanner::set_big_endian(const bool is_big)
  {
    swaps_bytes = is_big != (boost::endian::order::native == boost::endian::order::big);
  }
} // namespace trunkfe::internal
