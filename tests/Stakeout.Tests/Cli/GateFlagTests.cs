using System.Collections.Concurrent;

namespace Stakeout.Tests.Cli;

/// <summary><c>ci record --reuse</c> and <c>ci check --live</c>, each starting from a copy of one recorded baseline.</summary>
public sealed class GateFlagTests : IClassFixture<GateFlagTests.RecordedProgram>, IDisposable
{
    private const string BaselineFile = "stakeout-behaviour.json";
    private const string CassetteFile = "stakeout-behaviour.yaml";
    private const string RecordedQuestion = "Where is my order?";
    private const string RecordedAnswer = "On its way.";
    private const string NewQuestion = "Can I return it?";
    private const string NewAnswer = "Ask the shop.";

    private readonly RecordedProgram _program;
    private readonly Tool _tool = new();

    public GateFlagTests(RecordedProgram program)
    {
        _program = program;
        _program.ModelAnswer = RecordedAnswer;
        _program.QuestionsToModel.Clear();
        _tool.Write(BaselineFile, program.Baseline);
        _tool.Write(CassetteFile, program.Cassette);
    }

    public void Dispose() => _tool.Dispose();

    [Fact]
    public async Task Record_asks_the_model_again_what_the_cassette_has()
    {
        await _program.RunAsync(_tool, "ci record", exits: 0, RecordedQuestion);

        Assert.Equal([RecordedQuestion], _program.QuestionsToModel);
    }

    [Fact]
    public async Task Reuse_asks_the_model_only_what_is_new()
    {
        await _program.RunAsync(_tool, "ci record --reuse", exits: 0, RecordedQuestion, NewQuestion);

        Assert.Equal([NewQuestion], _program.QuestionsToModel);
    }

    [Fact]
    public async Task Reuse_saves_the_new_answer_beside_the_recorded_one()
    {
        _program.ModelAnswer = NewAnswer;

        await _program.RunAsync(_tool, "ci record --reuse", exits: 0, RecordedQuestion, NewQuestion);

        Assert.All([CassetteFile, BaselineFile], file =>
        {
            Assert.Contains(RecordedAnswer, _tool.Read(file));
            Assert.Contains(NewAnswer, _tool.Read(file));
        });
    }

    [Fact]
    public async Task Live_asks_the_model_what_the_cassette_has()
    {
        await _program.RunAsync(_tool, "ci check --live", exits: 0, RecordedQuestion);

        Assert.Equal([RecordedQuestion], _program.QuestionsToModel);
    }

    [Fact]
    public async Task Live_reports_a_changed_answer_without_recording_it()
    {
        _program.ModelAnswer = NewAnswer;

        var result = await _program.RunAsync(_tool, "ci check --live", exits: 1, RecordedQuestion);

        Assert.Contains("First divergence", result.Out);
        Assert.Equal(_program.Cassette, _tool.Read(CassetteFile));
    }

    /// <summary>A program that puts questions to a model, and the files from recording it once.</summary>
    public sealed class RecordedProgram : IAsyncLifetime
    {
        private LoopbackServer _model;

        internal ConcurrentQueue<string> QuestionsToModel { get; } = [];

        internal string ModelAnswer { get; set; } = RecordedAnswer;

        internal string Baseline { get; private set; }

        internal string Cassette { get; private set; }

        public async ValueTask InitializeAsync()
        {
            _model = await ModelServer.StartAsync(conversation =>
            {
                QuestionsToModel.Enqueue(conversation.Question);
                return new Reply(ModelAnswer);
            });
            using var tool = new Tool();
            await RunAsync(tool, "ci record", exits: 0, RecordedQuestion);
            Baseline = tool.Read(BaselineFile);
            Cassette = tool.Read(CassetteFile);
        }

        public ValueTask DisposeAsync() => _model.DisposeAsync();

        internal Task<ToolResult> RunAsync(Tool tool, string command, int exits, params string[] questions)
        {
            var url = new Uri(_model.Address, "/v1/chat/completions");
            var input = string.Concat(questions.Select(question => $"post {url} {Wire.Prompt(question)}\n"));
            var app = Repository.Assembly("tests/Stakeout.Tests.PlainApp");
            return tool.RunAsync([.. command.Split(' '), "--", "dotnet", app], exits, input);
        }
    }
}
