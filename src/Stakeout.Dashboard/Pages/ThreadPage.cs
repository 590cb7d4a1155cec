using Stakeout.Analysis;
using Stakeout.Analysis.Runs;

namespace Stakeout.Dashboard.Pages;

/// <summary>What one run added to a conversation. Turns are numbered from 1.</summary>
internal sealed record Turn(int Number, RunRecord Run, List<ConversationEntry> Entries);

/// <summary>
/// A conversation. The totals are of all its runs; of a long one it shows the turns up to <c>until</c>, by default the last.
/// </summary>
internal sealed record ThreadPage(string ThreadId, int Runs, RunTotals Totals, IReadOnlyList<Turn> Turns)
{
    private const int ShownTurns = 100;
    private const int MaxArgumentChars = 60;
    private const int MaxEndingChars = 80;

    /// <summary>A run that seems abandoned may yet end, if its process was only paused.</summary>
    public bool IsLive => Turns[^1].Run.EndedAt is null;

    public int EarlierTurns => Turns[0].Number - 1;

    public int LaterTurns => Runs - Turns[^1].Number;

    public static async Task<object> LoadAsync(PageRequest request)
    {
        var id = request["id"] ?? "";
        var until = int.TryParse(request["until"], out var last) && last > 0 ? last : int.MaxValue;

        var conversation = new Conversation();
        var turns = new Queue<Turn>();
        var runs = 0;
        var totals = RunTotals.None;
        await foreach (var tree in request.Store.GetThreadAsync(id, request.Cancellation).ConfigureAwait(false))
        {
            runs++;
            totals = RunIndex.TotalsOf(tree.Steps, totals);
            if (runs <= until)
            {
                turns.Enqueue(new Turn(runs, tree.Run, conversation.Add(tree)));
            }

            if (turns.Count > ShownTurns)
            {
                turns.Dequeue();
            }
        }

        if (runs == 0)
        {
            return Problem.NoThread(id);
        }

        return new ThreadPage(id, runs, totals, [.. turns]);
    }

    /// <summary>A reply leads to the model call that gave it.</summary>
    public static string? DetailsLink(PageRequest request, ConversationEntry entry) =>
        entry is { Message.Role: Roles.Assistant, Step: { } step } ? request.StepLink(step) : null;

    public static string ArgumentsOf(StepRecord call) =>
        call.InputsJson is null ? "" : Format.Excerpt(Format.Value(call.InputsJson), MaxArgumentChars);

    /// <summary>What went wrong, or else how long it took.</summary>
    public static string OutcomeOf(StepRecord call) =>
        Labels.Ending(call) is { } ending ? Format.Excerpt(ending, MaxEndingChars) : Format.Duration(call.LatencyMs);

    public static string StyleOfOutcome(StepRecord call) => call.Status == RecordStatus.Completed ? "muted" : "bad";

    public string EarlierLink(PageRequest request) => request.ThreadLink(ThreadId, until: EarlierTurns);

    public string LaterLink(PageRequest request) => request.ThreadLink(ThreadId, until: Turns[^1].Number + ShownTurns);
}
