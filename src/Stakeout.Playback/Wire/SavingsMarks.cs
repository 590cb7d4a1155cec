using System.Globalization;
using Stakeout.Analysis;
using Stakeout.Recording;

namespace Stakeout.Playback.Wire;

/// <summary>Writes on a replayed step what it saved, as <see cref="Savings.Of"/> reads it.</summary>
internal static class SavingsMarks
{
    private static readonly TokenUsage NoTokens = new() { InputTokens = 0, OutputTokens = 0 };

    /// <summary>Marks a model call, which then costs nothing. What is not known is taken from the replayed response.</summary>
    public static ModelCall MarkCall(this Savings known, LiveStep step, ModelCall call)
    {
        var saved = known with
        {
            InputTokens = known.InputTokens ?? call.Usage.InputTokens,
            OutputTokens = known.OutputTokens ?? call.Usage.OutputTokens,
            CostUsd = known.CostUsd ?? call.CostUsd,
        };
        saved.Mark(step);
        return call with { Usage = NoTokens, CostUsd = 0 };
    }

    public static void Mark(this Savings saved, LiveStep step)
    {
        List<KeyValuePair<string, string>> attributes = [.. step.Attributes ?? [], new(Attr.Replayed, "true")];
        AddIfKnown(Attr.SavedInputTokens, saved.InputTokens);
        AddIfKnown(Attr.SavedOutputTokens, saved.OutputTokens);
        AddIfKnown(Attr.SavedCost, saved.CostUsd);
        AddIfKnown(Attr.SavedMs, saved.Milliseconds);
        step.Attributes = attributes;

        void AddIfKnown(string name, IFormattable? value)
        {
            if (value is not null)
            {
                attributes.Add(new(name, value.ToString(null, CultureInfo.InvariantCulture)));
            }
        }
    }
}
