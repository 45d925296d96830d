#include "parameters.h"

#include <trunkfe/io/files.h>

#include <deal.II/base/parameter_handler.h>

#include <boost/algorithm/string.hpp>

#include <charconv>
#include <map>
#include <sstream>

namespace
{
  struct Key
  {
    std::string section, name, fallback;
  };

  const std::vector<Key> keys = {{"Mesh", "File", ""},           {"Mesh", "Dimension", "2"},
                                 {"Mesh", "Refinements", "0"},   {"Element", "Degree", "4"},
                                 {"Equation", "Diffusion", "1"}, {"Equation", "Reaction", "0"},
                                 {"Equation", "Source", "0"},    {"Equation", "Exact solution", ""},
                                 {"Boundary", "Dirichlet", ""},  {"Boundary", "Flux", ""}};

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
    explicit Normalizer(std::string file)
      : file(std::move(file))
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
      for (const Key &key : keys)
        if (std::string name = name_of(key); !name.empty() && boost::iequals(name, given))
          return name;
        else if (!name.empty() && !boost::ends_with(names, name))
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

    std::string file, section;
    unsigned int line_number = 0;
  };

  std::string
  unquoted(const std::string &text)
  {
    return text.size() >= 2 && text.front() == '"' && text.back() == '"' ?
             text.substr(1, text.size() - 2) :
             text;
  }

  int
  to_integer(const Setting &setting, const int first, const int last)
  {
    int value = 0;
    const char *end = setting.text.data() + setting.text.size();
    const auto result = std::from_chars(
      setting.text.data() + (boost::starts_with(setting.text, "+") ? 1 : 0), end, value);
    if (result.ec != std::errc() || result.ptr != end || value < first || value > last)
      setting.fail("expected a whole number between " + std::to_string(first) + " and " +
                   std::to_string(last) + ", but found \"" + setting.text.substr(0, 60) + "\"");
    return value;
  }

  std::vector<Condition>
  to_conditions(const Setting &setting)
  {
    std::vector<Condition> conditions;
    for (std::string rest = boost::trim_copy(setting.text); !rest.empty(); boost::trim(rest))
      {
        // A name in quotes may hold colons and semicolons.
        const std::size_t after_name = rest[0] == '"' ? rest.find('"', 1) : 0;
        const std::size_t colon = rest.find(':', after_name),
                          end = std::min(rest.find(';', after_name), rest.size());
        if (end > 0 && colon >= end)
          setting.fail("expected \"BOUNDARY: EXPRESSION\", but found \"" +
                       rest.substr(0, std::min<std::size_t>(end, 60)) + "\"");
        if (end > 0)
          conditions.push_back({unquoted(boost::trim_copy(rest.substr(0, colon))),
                                {rest.substr(colon + 1, end - colon - 1), setting.place}});
        rest.erase(0, end + 1);
      }
    return conditions;
  }
} // namespace

void
Setting::fail(const std::string &cause) const
{
  throw trunkfe::FileError(place + ": " + cause + (boost::ends_with(cause, ".") ? "" : "."));
}

void
Parameters::read(const std::filesystem::path &file)
{
  dealii::ParameterHandler handler;
  for (const Key &key : keys)
    {
      handler.enter_subsection(key.section);
      handler.declare_entry(key.name, key.fallback);
      handler.leave_subsection();
    }
  Normalizer normalizer(file);
  std::istringstream text(normalizer.normalize(trunkfe::read_text_file(file)));
  if (normalizer.places.empty())
    throw trunkfe::FileError(file.string() + ": the file sets nothing; is it empty or truncated?");
  handler.parse_input(text, file);

  std::map<std::string, Setting> settings;
  for (const Key &key : keys)
    settings[key.name] = {
      handler.get({key.section}, key.name),
      normalizer.places.try_emplace(key.name, file.string() + ", " + key.name).first->second};
  is_paper_problem = false;
  if (!settings["File"].text.empty())
    mesh = file.parent_path() / unquoted(settings["File"].text);
  dimension = to_integer(settings["Dimension"], 2, 3);
  refinements = to_integer(settings["Refinements"], 0, 1000);
  degree = to_integer(settings["Degree"], 1, 1000000);
  diffusion = settings["Diffusion"];
  reaction = settings["Reaction"];
  source = settings["Source"];
  exact_solution = settings["Exact solution"];
  dirichlet = to_conditions(settings["Dirichlet"]);
  flux = to_conditions(settings["Flux"]);
}
