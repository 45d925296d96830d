#include "io/read/formats/abaqus/deck.h"

namespace trunkfe::internal::abaqus
{
  namespace fs = std::filesystem;

  std::string
  key_of(const std::string_view text)
  {
    std::string key;
    bool is_quoted = false;
    for (const char c : upper_case(text))
      if (c == '"')
        is_quoted = !is_quoted;
      else if (c != ' ' && c != '\t')
        key += c;
      else if (is_quoted)
        key += kept_blank;
    return key;
  }

  std::string
  plain(const std::string_view text)
  {
    std::string result;
    std::remove_copy(text.begin(), text.end(), std::back_inserter(result), '"');
    return result;
  }

  bool
  abbreviates(const std::string_view key, const std::string_view word)
  {
    return key.size() >= 3 && word.substr(0, key.size()) == key;
  }

  namespace
  {
    std::string_view
    unquoted(std::string_view text)
    {
      text = trimmed(text);
      return text.size() >= 2 && text.front() == '"' && text.back() == '"' &&
                 text.find_first_of(" \t") == std::string_view::npos ?
               text.substr(1, text.size() - 2) :
               text;
    }

    void
    split_fields(const std::string_view line, Fields &fields)
    {
      fields.clear();
      bool is_quoted = false;
      for (std::size_t i = 0, start = 0; i < line.size(); ++i)
        {
          is_quoted = is_quoted != (line[i] == '"');
          if (const bool is_comma = line[i] == ',' && !is_quoted; is_comma || i + 1 == line.size())
            {
              fields.push_back(unquoted(line.substr(start, i - start + (is_comma ? 0 : 1))));
              start = i + 1;
            }
        }
    }

    /** A star with no letter after it is no keyword, so the data go on below it. */
    bool
    is_comment(const std::string_view line)
    {
      if (line[0] != '*')
        return false;
      const std::string start = upper_case(trimmed(line.substr(1)).substr(0, 1));
      return start.empty() || start[0] < 'A' || start[0] > 'Z';
    }

    /** In Abaqus a comma at the end of a keyword line continues it. CalculiX ignores that comma, so
     * the next line has to look like parameters too. */
    bool
    has_parameters(const std::string_view line)
    {
      const std::string first = key_of(line.substr(0, line.find(',')));
      return line[0] != '*' &&
             (first.find('=') != std::string::npos || abbreviates(first, "GENERATE") ||
              abbreviates(first, "INTERNAL") || abbreviates(first, "UNSORTED"));
    }

    std::string_view
    line_ahead(Scanner &scanner)
    {
      while (!scanner.at_end())
        {
          const std::string_view rest = scanner.content.substr(scanner.position),
                                 line = trimmed(rest.substr(0, rest.find('\n')));
          if (!is_comment(line))
            return line;
          scanner.line();
        }
      return {};
    }
  } // namespace

  Deck::Source::Source(fs::path path, std::string text, const Scanner &model)
    : path(std::move(path))
    , owned(std::move(text))
    , scanner(model.file, owned.empty() ? model.content : owned)
  {
  }

  Deck::Deck(const Scanner &main)
    : n_bytes(main.content.size())
  {
    sources.emplace_back(main.file, "", main);
  }

  std::string_view
  Deck::peek_line()
  {
    while (true)
      if (const std::string_view line = line_ahead(sources.back().scanner);
          line.empty() && sources.size() > 1)
        sources.pop_back();
      else if (!line.empty() && line[0] == '*' &&
               abbreviates(key_of(line.substr(1, line.find(',') - 1)), "INCLUDE"))
        {
          const Card card = read_card();
          const auto input =
            std::find_if(card.parameters.begin(), card.parameters.end(),
                         [](const auto &entry) { return abbreviates(entry.first, "INPUT"); });
          if (input == card.parameters.end())
            fail("*INCLUDE needs INPUT=");
          include(input->second);
        }
      else
        return line;
  }

  Card
  Deck::read_card()
  {
    Scanner &current = sources.back().scanner;
    std::string text(current.line().substr(1));
    while (text.back() == ',' && !line_ahead(current).empty() &&
           has_parameters(line_ahead(current)))
      text += current.line();
    Fields parts;
    split_fields(text, parts);
    Card card{key_of(parts[0]), upper_case(parts[0]), {}};
    for (auto part = parts.begin() + 1; part != parts.end(); ++part)
      if (const std::size_t equals = part->find('='); !part->empty())
        card.parameters[key_of(part->substr(0, equals))] =
          equals == std::string_view::npos ? "" : unquoted(part->substr(equals + 1));
    return card;
  }

  bool
  Deck::next_card(Card &card)
  {
    while (has_data())
      sources.back().scanner.line();
    if (peek_line().empty())
      return false;
    card = read_card();
    return true;
  }

  bool
  Deck::has_data()
  {
    const std::string_view line = peek_line();
    return !line.empty() && line[0] != '*';
  }

  const Fields &
  Deck::next_data()
  {
    split_fields(sources.back().scanner.line(), fields);
    return fields;
  }

  void
  Deck::include(const std::string &written)
  {
    const std::string name = plain(written);
    if (sources.size() > max_depth)
      fail("files are included more than " + std::to_string(max_depth) + " deep");
    if (++n_includes > max_includes)
      fail("the deck includes more than " + std::to_string(max_includes) + " files");

    // Abaqus looks beside the deck. People also write paths from the including file, and Windows'.
    std::string slashed = name;
    std::replace(slashed.begin(), slashed.end(), '\\', '/');
    fs::path path;
    std::error_code error;
    for (const Source *source : {&sources.front(), &sources.back()})
      for (const std::string &spelling : {name, slashed})
        if (const fs::path candidate = source->path.parent_path() / spelling;
            path.empty() && fs::is_regular_file(candidate, error))
          path = candidate;
    const std::string label = "included file " + quoted_word(fs::path(slashed).filename().string());
    if (path.empty())
      fail("the " + label + " does not exist where the deck says, or is no plain file");
    for (const Source &source : sources)
      if (fs::equivalent(source.path, path, error))
        fail("the " + label + " includes itself, in a loop");
    if ((n_bytes += fs::file_size(path, error)) > max_file_bytes)
      fail("with the " + label + ", the deck is larger than the limit of 8 GiB");
    std::string text;
    try
      {
        text = read_text_file(path);
      }
    catch (const FileError &)
      {
        fail("the " + label + " cannot be read");
      }
    sources.emplace_back(path, std::move(text),
                         Scanner(sources.front().scanner.file + ", " + label, ""));
  }
} // namespace trunkfe::internal::abaqus
