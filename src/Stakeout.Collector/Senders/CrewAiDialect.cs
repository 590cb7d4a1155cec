using System.Text.RegularExpressions;
using Stakeout.Collector.Spans;

namespace Stakeout.Collector.Senders;

/// <summary>CrewAI, as OpenInference and OpenLLMetry report it. OpenLIT's spans of it follow the conventions.</summary>
internal sealed partial class CrewAiDialect : ISenderDialect
{
    public static SenderNames Names { get; } =
        new()
        {
            [SpanField.Namespace] =
            [
                .. "crewai crew_id crew_key crew_inputs crew_agents crew_tasks task_id task_key task_name".Split(' '),
                .. "flow flow_id flow_inputs kickoff_id formatted_description formatted_expected_output".Split(' '),
            ],
            [SpanField.Outputs] = ["crewai.crew.result"],
        };

    public Span Restate(Span span)
    {
        var attributes = span.Attributes;
        if (span.Name.EndsWith(".agent", StringComparison.Ordinal) && IsOfCrew(span))
        {
            RestateAgent(span);
        }

        // OpenLLMetry gives all crews one name. "crew" is that of a crew which the app did not name.
        if (span.Name == "crewai.workflow" && attributes.Text("crewai.crew.name") is { } name and not ("crew" or "None"))
        {
            span = span with { Name = name };
        }

        // Its id is new in each run, so that the runs would never group.
        var id = NameWithId().Match(span.Name);
        return id.Success ? span with { Name = id.Groups["kind"].Value + span.Name[id.Length..] } : span;
    }

    private static bool IsOfCrew(Span span) =>
        "crewai".Equals(span.Attributes.Text(SpanField.Provider), StringComparison.OrdinalIgnoreCase)
        || span.Attributes.ContainsKey("crewai.agent.id")
        || span.Source.Scope?.StartsWith("opentelemetry.instrumentation.crewai", StringComparison.Ordinal) == true;

    // OpenLLMetry reads the agent's counter after each task, and nothing resets it.
    private static void RestateAgent(Span span)
    {
        var attributes = span.Attributes;
        attributes.Supply(Attr.AgentName, span.Name[..^".agent".Length]);
        attributes.Supply(MergeHints.RunningTotalOf, attributes.Text("gen_ai.agent.id", "crewai.agent.id", Attr.AgentName));
    }

    [GeneratedRegex("^(?<kind>Crew|Flow)_[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}")]
    private static partial Regex NameWithId();
}
