using Stakeout.Analysis.Diff;

namespace Stakeout.Playback.Cassettes;

/// <summary>The recording that a missed request was most likely meant to match, and how the two differ.</summary>
internal sealed record NearestOperation(PlayableRecording Recording, bool IsPlayed, IReadOnlyList<JsonChange> Changes)
{
    /// <summary>There must be a recording. One that differs and has served another call is the last choice.</summary>
    public static NearestOperation To(IncomingRequest request, List<PlayableRecording> recordings, HashSet<int> played)
    {
        return recordings
            .Select(Compare)
            .OrderBy(candidate => candidate.Changes.Count > 0 && candidate.IsPlayed)
            .ThenBy(candidate => candidate.Changes.Count)
            .ThenBy(candidate => candidate.IsPlayed)
            .First();

        NearestOperation Compare(PlayableRecording recording)
        {
            var changes = JsonChanges.Between(recording.Key, request.KeyInFormOf(recording.Interaction.Request));
            return new NearestOperation(recording, IsPlayed: played.Contains(recording.Number), changes);
        }
    }

    public string Describe()
    {
        if (Changes.Count == 0 && IsPlayed)
        {
            return $"The same request is #{Recording.Number}, which has been played: "
                + "the call was made more often than it was recorded.";
        }

        var nearest = $"The nearest is #{Recording.Number} ({Recording.Interaction.Summary()})";
        if (Changes.Count == 0)
        {
            return $"{nearest}, which the matcher refused.";
        }

        return $"{nearest}, from which it differs in:{ChangeList.AsLines(Changes)}";
    }
}
