using MongoDB.Bson;
using MongoDB.Driver;
using Stakeout.Storage;
using Stakeout.Storage.Words;

namespace Stakeout.Sinks.Mongo;

/// <summary>Reads what a search looks at in some runs, in either layout.</summary>
internal sealed class MongoTextReader(MongoCollections collections, CancellationToken cancellationToken)
{
    // In the full layout each call holds its whole history.
    private const int RunsAtATime = 20;

    public async Task<List<RunTexts>> ReadAsync(string[] runIds)
    {
        List<RunTexts> texts = [];
        foreach (var some in runIds.Chunk(RunsAtATime))
        {
            var runs = await collections
                .Runs.Find(MongoCollections.In("_id", some))
                .ToListAsync(cancellationToken)
                .ConfigureAwait(false);
            texts.AddRange(await ReadAsync(runs).ConfigureAwait(false));
        }

        return texts;
    }

    /// <summary>The id of the run beside this one in its thread, if there is one.</summary>
    public async Task<string?> FindNeighbourAsync(RunRecord run, bool isEarlier)
    {
        if (run.ThreadId is null)
        {
            return null;
        }

        var ofThread = new RunFilter(new RunQuery { ThreadId = run.ThreadId }, silentSince: default)
        {
            OldestFirst = !isEarlier,
        };
        var filter = ofThread.ContinuedAfter(run);
        var query = collections
            .Runs.Find(RunConditions.Of(filter))
            .Sort(RunConditions.Order(filter))
            .Project(Documents.Listing(["_id"]));
        var neighbour = await query.FirstOrDefaultAsync(cancellationToken).ConfigureAwait(false);
        return neighbour?["_id"].AsString;
    }

    private static CallMessages<Message> MessagesOf(ModelCall call) =>
        new([.. call.InputMessages.Select(Message.Of)], [.. call.OutputMessages.Select(Message.Of)]);

    private async Task<List<RunTexts>> ReadAsync(List<BsonDocument> documents)
    {
        var runs = documents.ConvertAll(document => Rows.Run(new DocumentRow(document)));
        var runsBefore = await Task.WhenAll(runs.Select(run => FindNeighbourAsync(run, isEarlier: true))).ConfigureAwait(false);

        var isWanted = MongoCollections.In("run_id", runs.Select(run => run.RunId).Union(runsBefore.OfType<string>()));
        var steps = await collections.Steps.Find(isWanted).ToListAsync(cancellationToken).ConfigureAwait(false);
        var stepsByRun = steps.ToLookup(step => step["run_id"].AsString);

        // Only their messages are wanted, for which any run will do.
        var records = await new MessageStore(collections, cancellationToken)
            .ToStepsAsync(steps, _ => runs[0])
            .ConfigureAwait(false);
        var calls = steps
            .Zip(records)
            .Where(step => step.Second.ModelCall is not null)
            .ToLookup(step => step.First["run_id"].AsString, step => MessagesOf(step.Second.ModelCall!));

        List<RunTexts> texts = [];
        foreach (var (document, run, before) in documents.Zip(runs, runsBefore))
        {
            var own = new RunTexts(run.RunId);
            own.AddRun(new DocumentRow(document));
            foreach (var step in stepsByRun[run.RunId])
            {
                own.AddStep(new DocumentRow(step));
            }

            var instructions = NewMessages
                .Leading(calls[run.RunId])
                .Where(message => RunTexts.InstructionRoles.Contains(message.Role));
            own.Own.AddRange(
                NewMessages.Of(calls[run.RunId], calls[before ?? ""]).Union(instructions).Select(message => message.Text)
            );
            texts.Add(own);
        }

        return texts;
    }

    private sealed record Message(string Role, string Text)
    {
        public static Message Of(RecordedMessage message) => new(message.Role, message.Text);
    }
}
