#pragma once

#include <trunkfe/io/files.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <string_view>
#include <vector>

namespace trunkfe::internal
{
  /** Up to here a double holds every whole number. No file has a larger index or size. */
  inline constexpr double largest_exact_count = 1e15;

  /** Sizes from a file are cut off here, so that converting them to `long` is defined. */
  inline constexpr double largest_long = 1e18;

  /** The most that one mesh may have, with the files that it includes. */
  constexpr std::uintmax_t max_file_bytes = std::uintmax_t{8} << 30U;

  std::string
  read_bytes(const std::filesystem::path &file);

  /** What read_text_file() makes of these bytes. */
  std::string
  decode_text(std::string bytes);

  std::string_view
  trimmed(std::string_view text);

  std::string
  upper_case(std::string_view text);

  /** A name in quotes, short and printable. */
  std::string
  in_quotes(std::string_view text);

  /** The same for a file's content, of which it shows only the first word: a deck can include any
   * file, and a message must not give that away. */
  std::string
  quoted_word(std::string_view text);

  /** Reads a file's words, lines and binary numbers. Every failure is a FileError with the place.
   */
  class Scanner
  {
  public:
    Scanner(std::string file, const std::string_view content)
      : file(std::move(file))
      , content(content)
    {
    }

    [[noreturn]] void
    fail(const std::string &cause) const;

    /** Skips white space. */
    bool
    at_end();

    /** Skips white space and the lines that begin with #. */
    void
    skip_comments();

    std::string_view
    word();

    /** The next word, without reading it; empty at the end. */
    std::string_view
    peek();

    /** The rest of the current line, trimmed. */
    std::string_view
    line();

    /** Reads `keyword`, in either case. */
    void
    expect(std::string_view keyword);

    long
    integer()
    {
      return to_integer(word());
    }

    double
    number()
    {
      return to_number(word());
    }

    long
    to_integer(std::string_view text) const;

    /** The next `n` whole numbers. */
    std::vector<long>
    integers(std::size_t n);

    /** Of a number in a list of any type. */
    long
    whole(double value) const;

    /** Whatever the locale; takes Fortran's 1D+00 too. */
    double
    to_number(std::string_view text) const;

    /** Refuses a count of things, each of at least one byte, that the rest of the file cannot hold.
     */
    std::size_t
    count(long claimed) const;

    std::string_view
    bytes(std::size_t size);

    template <typename Number>
    Number
    binary()
    {
      std::array<char, sizeof(Number)> raw{};
      std::copy_n(bytes(raw.size()).begin(), raw.size(), raw.begin());
      if (swaps_bytes)
        std::reverse(raw.begin(), raw.end());
      Number value;
      std::memcpy(&value, raw.data(), raw.size());
      return value;
    }

    /** One of VTK's types: `size` bytes of kind 'f', 'i' or 'u'. */
    double
    binary(char kind, unsigned int size);

    void
    set_big_endian(bool is_big);

    std::string file;
    const std::string_view content;
    std::size_t position = 0;
    bool is_binary = false;
    bool swaps_bytes = false;

  private:
    /** Where the latest item began. */
    std::size_t mark = 0;
  };
} // namespace trunkfe::internal
