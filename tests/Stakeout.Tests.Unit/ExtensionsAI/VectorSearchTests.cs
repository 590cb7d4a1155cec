namespace Stakeout.Tests.ExtensionsAI;

public sealed class VectorSearchTests : IAsyncDisposable
{
    private readonly Rig _rig = new();

    public ValueTask DisposeAsync() => _rig.DisposeAsync();

    [Fact]
    public async Task A_search_is_a_retrieval_whose_documents_have_no_vectors()
    {
        using var manuals = new Manuals().UseStakeout(_rig.Monitor);

        await manuals.SearchAsync("lamps", top: 2).ToListAsync();

        var step = await _rig.StepAsync();
        Assert.Equal(StepKind.Retriever, step.Kind);
        Assert.Equal("\"lamps\"", step.InputsJson);
        Assert.Equal("""[{"id":"m1","score":0.9,"content":{"Text":"about lamps"}}]""", step.OutputsJson);
    }

    [Fact]
    public async Task A_collection_that_is_wrapped_twice_records_a_search_once()
    {
        using var manuals = new Manuals().UseStakeout(_rig.Monitor).UseStakeout(_rig.Monitor);

        await manuals.SearchAsync("lamps", top: 2).ToListAsync();

        Assert.Equal("retriever:manuals", (await _rig.RunAsync()).Shape());
    }

    [Fact]
    public async Task A_wrapper_around_another_monitors_wrapper_takes_the_search()
    {
        await using var later = new Rig();
        using var manuals = new Manuals().UseStakeout(_rig.Monitor).UseStakeout(later.Monitor);

        await manuals.SearchAsync("lamps", top: 2).ToListAsync();

        Assert.Empty(await _rig.RunsAsync());
        Assert.Equal("retriever:manuals", (await later.RunAsync()).Shape());
    }
}
