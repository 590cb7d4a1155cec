namespace Stakeout.Storage.Words;

/// <summary>The messages of a model call, each by whatever tells one from another.</summary>
internal sealed record CallMessages<TKey>(IReadOnlyList<TKey> Inputs, IReadOnlyList<TKey> Outputs);

/// <summary>Picks the messages that belong to a run, by the rule in <see cref="RunTexts"/>.</summary>
internal static class NewMessages
{
    // A system prompt may come in several parts, or be followed by a developer's message.
    private const int MaxInstructions = 4;

    /// <param name="calls">The run's.</param>
    /// <param name="callsBefore">Those of the run before it in its thread.</param>
    public static HashSet<TKey> Of<TKey>(IEnumerable<CallMessages<TKey>> calls, IEnumerable<CallMessages<TKey>> callsBefore)
    {
        var resent = callsBefore.SelectMany(call => call.Inputs.Concat(call.Outputs)).ToHashSet();
        HashSet<TKey> said = [];
        foreach (var call in calls)
        {
            said.UnionWith(call.Inputs.Where(message => !resent.Contains(message)));
            said.UnionWith(call.Inputs.TakeLast(1));
            said.UnionWith(call.Outputs);
        }

        return said;
    }

    /// <summary>Those that belong to the run if their roles say that they are instructions.</summary>
    public static IEnumerable<TKey> Leading<TKey>(IEnumerable<CallMessages<TKey>> calls) =>
        calls.SelectMany(call => call.Inputs.Take(MaxInstructions)).Distinct();
}
