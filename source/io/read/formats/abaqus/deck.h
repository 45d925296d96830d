#pragma once

// The keyword lines and data lines of an Abaqus or CalculiX deck, with its included files in place.

#include "io/read/formats/scanner.h"

#include <deque>
#include <map>

namespace trunkfe::internal::abaqus
{
  /** Neither case nor blanks count in keywords and names, except for blanks within quotes. The key
   * has `kept_blank` for each of those. */
  std::string
  key_of(std::string_view text);

  inline constexpr char kept_blank = '\x1f';

  /** A name or a path without its quotes. */
  std::string
  plain(std::string_view text);

  /** Whether `key` is `word`, or at least its first three letters. */
  bool
  abbreviates(std::string_view key, std::string_view word);

  struct Card
  {
    /** As key_of() gives it, without the star. */
    std::string keyword;

    /** The same with its blanks, for messages. */
    std::string title;

    /** The values as they are written. Quotes remain only if there is a blank between them. */
    std::map<std::string, std::string> parameters;
  };

  /** Quotes remain only if there is a blank between them. A comma at the end of the line begins no
   * field. */
  using Fields = std::vector<std::string_view>;

  class Deck
  {
  public:
    static constexpr std::size_t max_depth = 16, max_includes = 10000;

    explicit Deck(const Scanner &main);

    /** Passes over any data lines before it. False at the end. */
    bool
    next_card(Card &card);

    bool
    has_data();

    /** They last until the next call of any other function. */
    const Fields &
    next_data();

    /** The lines of this file come next. */
    void
    include(const std::string &written);

    /** At the latest line. */
    const Scanner &
    scanner() const
    {
      return sources.back().scanner;
    }

    [[noreturn]] void
    fail(const std::string &cause) const
    {
      scanner().fail(cause);
    }

  private:
    struct Source
    {
      Source(std::filesystem::path path, std::string text, const Scanner &model);

      std::filesystem::path path;
      std::string owned;
      Scanner scanner;
    };

    /** Passes over comments, *INCLUDE and the ends of files. Empty at the end of the deck. */
    std::string_view
    peek_line();

    Card
    read_card();

    std::deque<Source> sources;
    Fields fields;
    std::size_t n_includes = 0;
    std::uintmax_t n_bytes;
  };
} // namespace trunkfe::internal::abaqus
