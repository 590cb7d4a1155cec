using Microsoft.AspNetCore.Http;
using Stakeout.Analysis.Runs;

namespace Stakeout.Dashboard.Pages;

internal sealed record Turn(int Number, RunRecord Run, List<ConversationEntry> Entries);

/// <summary>A conversation. The totals are of all its runs; of a long one it shows the turns up to <c>until</c>, by default the last.</summary>
internal sealed record ThreadPage(string ThreadId, int Runs, RunTotals Totals, IReadOnlyList<Turn> Turns)
{
    public const int ShownTurns = 100;

    public static async Task<object> LoadAsync(PageRequest visit)
    {
        var (id, until) = (visit["id"] ?? "", int.TryParse(visit["until"], out var last) && last > 0 ? last : int.MaxValue);
        var (conversation, turns, runs, totals) = (new Conversation(), new Queue<Turn>(), 0, RunTotals.None);
        await foreach (var tree in visit.Store.GetThreadAsync(id, visit.Cancellation).ConfigureAwait(false))
        {
            totals = RunIndex.TotalsOf(tree.Steps, totals);
            if (++runs <= until)
            {
                turns.Enqueue(new(runs, tree.Run, conversation.Add(tree)));
                _ = turns.Count > ShownTurns ? turns.Dequeue() : null;
            }
        }

        return runs > 0
            ? new ThreadPage(id, runs, totals, [.. turns])
            : new Problem(
                StatusCodes.Status404NotFound,
                "There is no such thread",
                $"No run has the thread '{id}'. Open a thread from one of its runs."
            );
    }
}
