using System.Text;
using Stakeout.Analysis.Runs;

namespace Stakeout.Analysis.Explain;

/// <summary>The text with which a number of prompts all start, and what the calls after the first took.</summary>
internal sealed class SharedPrefix(RunIndex firstRun, StepRecord first)
{
    private const int MaxKeptChars = 64 * 1024;

    private readonly string _runId = first.RunId;
    private readonly string _name = first.Name;

    // Only steps of the first run, since an insight names one run.
    private readonly List<StepRef> _steps = [firstRun.Ref(first)];
    private string _text = StartOfPrompt(first.ModelCall!, MaxKeptChars);
    private RunTotals _totals = RunTotals.None;
    private double? _latencyMs;

    public int Calls { get; private set; } = 1;

    /// <summary>Also true where the provider did not say, since then nobody knows.</summary>
    public bool WasCached { get; private set; } = MayHaveReadCache(first.ModelCall!);

    /// <summary>The tool definitions and then the messages, as a provider's cache sees them.</summary>
    public static string StartOfPrompt(ModelCall call, int maxChars)
    {
        var text = new StringBuilder(call.ToolDefinitionsJson);
        foreach (var message in call.InputMessages)
        {
            if (text.Length >= maxChars)
            {
                break;
            }

            text.Append(message.Text);
        }

        return text.ToString(0, Math.Min(text.Length, maxChars));
    }

    public void Add(RunIndex run, StepRecord step)
    {
        var call = step.ModelCall!;
        Calls++;
        WasCached |= MayHaveReadCache(call);
        _totals = _totals.Add(step.Status, call.Usage, call.CostUsd);
        _latencyMs = (_latencyMs ?? 0) + step.LatencyMs;

        // A cached prefix is never reported, so its text can go.
        var sharedChars = WasCached ? 0 : _text.AsSpan().CommonPrefixLength(StartOfPrompt(call, MaxKeptChars));
        _text = _text[..sharedChars];

        if (step.RunId == _runId && _steps.Count < Insight.MaxListedSteps)
        {
            _steps.Add(run.Ref(step));
        }
    }

    public Insight ToInsight()
    {
        var moreThan = _text.Length == MaxKeptChars ? "more than " : "";
        var summary =
            $"{Format.Count(Calls)} calls of {_name} start with the same {moreThan}{Format.Count(_text.Length)} characters, "
            + "and none read them from the cache";

        return new Insight(
            InsightKind.UncachedPrefix,
            _runId,
            summary,
            _steps,
            CostOf: "the calls that resent them",
            _totals,
            _latencyMs
        );
    }

    private static bool MayHaveReadCache(ModelCall call) => call.Usage.CacheReadTokens != 0;
}
