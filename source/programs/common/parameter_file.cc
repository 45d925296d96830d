#include "common/parameter_file.h"

#include <trunkfe/io/files.h>

#include <deal.II/base/parameter_handler.h>

#include <boost/algorithm/string.hpp>

#include <charconv>
#include <set>
#include <sstream>

namespace programs
{
  namespace
  {
    std::string
    words(const std::string &text)
    {
      std::istringstream stream(text);
      std::string result;
      for (std::string word; stream >> word;)
        result += (result.empty() ? "" : " ") + word;
      return result;
    }

    /** Gives the keywords the case that ParameterHandler needs, and notes where each key is set. */
    class Normalizer
    {
    public:
      Normalizer(std::string file, const std::vector<Key> &keys)
        : keys(keys)
        , file(std::move(file))
      {
      }

      std::string
      normalize(const std::string &text)
      {
        std::istringstream lines(text);
        std::string result;
        bool is_continued = false;
        for (std::string line; std::getline(lines, line);)
          {
            ++line_number;
            boost::trim(line);
            result += (is_continued ? line : normalize_line(line)) + '\n';
            is_continued = boost::ends_with(line, "\\");
          }
        if (!section.empty() || is_continued)
          here().fail("the file ends inside a subsection; it lacks an \"end\" or is truncated");
        return result;
      }

      std::map<std::string, std::string> places;

    private:
      Setting
      here() const
      {
        return {"", file + ", line " + std::to_string(line_number)};
      }

      /** The known name that `given` spells, from the keys for which `name_of` is not empty. */
      template <typename NameOf>
      std::string
      canonical(const std::string &what, const std::string &given, const NameOf &name_of) const
      {
        std::string names;
        std::set<std::string> listed;
        for (const Key &key : keys)
          if (std::string name = name_of(key); !name.empty() && boost::iequals(name, given))
            return name;
          else if (!name.empty() && listed.insert(name).second)
            names += (names.empty() ? "" : ", ") + name;
        here().fail("unknown " + what + " \"" + given.substr(0, 60) + "\"; " +
                    (names.empty() ? "none belongs here" : "here there are " + names));
      }

      std::string
      normalize_line(const std::string &line)
      {
        const std::string code = line.substr(0, line.find('#')),
                          head = words(code.substr(0, code.find('=')));
        const std::string keyword = boost::to_lower_copy(head.substr(0, head.find(' '))),
                          rest = words(head.substr(keyword.size()));
        if (words(code).empty())
          return "";
        if (keyword == "subsection")
          return "subsection " + (section = canonical("subsection", rest, [&](const Key &key) {
                                    return section.empty() ? key.section : "";
                                  }));
        if (keyword == "end" && rest.empty() && !section.empty())
          {
            section.clear();
            return "end";
          }
        if (keyword != "set" || code.find('=') == std::string::npos)
          here().fail("expected \"set KEY = VALUE\" or a subsection, but found \"" +
                      words(code).substr(0, 60) + "\"");
        const std::string name = canonical(
          "key", rest, [&](const Key &key) { return key.section == section ? key.name : ""; });
        places[name] = here().place + ", " + name;
        return "set " + name + " " + line.substr(line.find('='));
      }

      const std::vector<Key> &keys;
      std::string file, section;
      unsigned int line_number = 0;
    };

    std::string
    unquoted(const std::string &text)
    {
      return text.size() >= 2 && text.front() == '"' && text.find('"', 1) == text.size() - 1 ?
               text.substr(1, text.size() - 2) :
               text;
    }
  } // namespace

  void
  Setting::fail(const std::string &cause) const
  {
    throw trunkfe::FileError(place + ": " + cause + (boost::ends_with(cause, ".") ? "" : "."));
  }

  int
  Setting::integer(const int first, const int last) const
  {
    int value = 0;
    const char *end = text.data() + text.size();
    const auto result =
      std::from_chars(text.data() + (boost::starts_with(text, "+") ? 1 : 0), end, value);
    if (result.ec != std::errc() || result.ptr != end || value < first || value > last)
      fail("expected a whole number between " + std::to_string(first) + " and " +
           std::to_string(last) + ", but found \"" + text.substr(0, 60) + "\"");
    return value;
  }

  std::size_t
  Setting::choice(const std::vector<std::string> &words) const
  {
    for (std::size_t k = 0; k < words.size(); ++k)
      if (boost::iequals(words[k], text))
        return k;
    fail("expected " + boost::join(words, " or ") + ", but found \"" + text.substr(0, 60) + "\"");
  }

  bool
  Setting::is_list() const
  {
    // In "x > 0 ? 1 : 2" the colon is the parser's.
    return boost::starts_with(text, "\"") || text.find(':') < text.find('?');
  }

  std::vector<Setting>
  Setting::entries() const
  {
    std::vector<Setting> result;
    for (std::string rest = boost::trim_copy(text); !rest.empty(); boost::trim(rest))
      {
        // A name in quotes may hold colons and semicolons.
        const std::size_t end =
          std::min(rest.find(';', rest[0] == '"' ? rest.find('"', 1) : 0), rest.size());
        if (end > 0)
          result.push_back({boost::trim_copy(rest.substr(0, end)), place});
        rest.erase(0, end + 1);
      }
    return result;
  }

  std::vector<Item>
  Setting::items() const
  {
    std::vector<Item> result;
    for (const Setting &entry : entries())
      {
        const std::string &all = entry.text;
        const std::size_t colon = all.find(':', all[0] == '"' ? all.find('"', 1) : 0);
        if (colon == std::string::npos)
          fail("expected \"NAME: VALUE\", but found \"" + all.substr(0, 60) + "\"");
        result.push_back({unquoted(boost::trim_copy(all.substr(0, colon))),
                          {boost::trim_copy(all.substr(colon + 1)), place}});
      }
    return result;
  }

  std::vector<Item>
  Setting::names() const
  {
    std::vector<Item> result;
    for (const Setting &entry : entries())
      {
        if (entry.text[0] != '"' && entry.text.find(':') != std::string::npos)
          fail("expected only names, but found \"" + entry.text.substr(0, 60) + "\"");
        result.push_back({unquoted(entry.text), {"", place}});
      }
    return result;
  }

  std::vector<Setting>
  Setting::components() const
  {
    std::vector<Setting> result(1, {"", place});
    int depth = 0;
    for (const char c : text)
      if (depth += c == '(' ? 1 : c == ')' ? -1 : 0; c == ',' && depth == 0)
        result.push_back({"", place});
      else
        result.back().text += c;
    for (Setting &component : result)
      boost::trim(component.text);
    return result;
  }

  std::vector<Setting>
  Setting::components(const unsigned int n) const
  {
    std::vector<Setting> result = components();
    if (result.size() != n)
      fail("expected " + std::to_string(n) + " components, separated by commas, but \"" +
           text.substr(0, 60) + "\" has " + std::to_string(result.size()));
    return result;
  }

  std::map<std::string, Setting>
  read_parameter_file(const std::filesystem::path &file, const std::vector<Key> &keys)
  {
    dealii::ParameterHandler handler;
    for (const Key &key : keys)
      {
        handler.enter_subsection(key.section);
        handler.declare_entry(key.name, key.fallback);
        handler.leave_subsection();
      }
    Normalizer normalizer(file, keys);
    if (!file.empty())
      {
        std::istringstream text(normalizer.normalize(trunkfe::read_text_file(file)));
        if (normalizer.places.empty())
          throw trunkfe::FileError(file.string() +
                                   ": the file sets nothing; is it empty or truncated?");
        handler.parse_input(text, file);
      }

    std::map<std::string, Setting> settings;
    for (const Key &key : keys)
      settings[key.name] = {
        unquoted(handler.get({key.section}, key.name)),
        normalizer.places.try_emplace(key.name, file.string() + ", " + key.name).first->second};
    return settings;
  }
} // namespace programs
