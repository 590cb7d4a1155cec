namespace Stakeout.Playback.Cassettes;

/// <summary>What becomes of a file whose calls have all been recorded anew.</summary>
internal static class Rerecording
{
    /// <summary>True where a missing key or network would replace real answers by refusals.</summary>
    public static bool LosesGoodAnswers(List<Interaction> stored, List<Interaction> recorded) =>
        recorded.TrueForAll(WasRefused) && !stored.TrueForAll(WasRefused);

    /// <summary>
    /// A call that went as before keeps its timing. If all did, they keep their order too, unless that counts for matching.
    /// So the file changes only where something has.
    /// </summary>
    public static List<Interaction> KeepUnchanged(List<Interaction> stored, List<Interaction> recorded, bool orderCounts)
    {
        var unpaired = stored.GroupBy(WithoutTiming).ToDictionary(same => same.Key, same => new Queue<Interaction>(same));
        List<Interaction> merged = [];
        foreach (var interaction in recorded)
        {
            if (unpaired.TryGetValue(WithoutTiming(interaction), out var same) && same.TryDequeue(out var earlier))
            {
                merged.Add(earlier);
            }
            else
            {
                merged.Add(interaction);
            }
        }

        var allWentAsBefore = merged.Count == stored.Count && unpaired.Values.All(left => left.Count == 0);
        return allWentAsBefore && !orderCounts ? stored : merged;
    }

    private static bool WasRefused(Interaction call) => call.Response?.Status is Wire.WireResponse.NoStatus or 401 or 403;

    private static string WithoutTiming(Interaction call)
    {
        var request = call.Request;
        var response = call.Response;
        var body = Convert.ToBase64String(response?.Body ?? []);
        return $"{request.Url?.PathAndQuery} {request.Hash} {response?.Status} {response?.Error} {body}";
    }
}
