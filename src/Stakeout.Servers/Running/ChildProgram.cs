using System.ComponentModel;
using System.Diagnostics;
using System.Runtime.InteropServices;

namespace Stakeout.Servers.Running;

/// <summary>A program that the tool runs as if it were not there.</summary>
/// <remarks>Signals reach it, and the tool outlives them to report its exit code.</remarks>
internal sealed class ChildProgram : IDisposable
{
    // The numbers are the same on Linux and macOS.
    private static readonly (PosixSignal Signal, int Number)[] Forwarded =
    [
        (PosixSignal.SIGHUP, 1),
        (PosixSignal.SIGINT, 2),
        (PosixSignal.SIGQUIT, 3),
        (PosixSignal.SIGTERM, 15),
    ];

    private readonly PosixSignalRegistration[] _signals;

    /// <exception cref="UsageException">It cannot be started.</exception>
    public ChildProgram(string[] command, Action<ProcessStartInfo> configure)
    {
        var program = OperatingSystem.IsWindows() ? AsWindowsFinds(command[0]) : command[0];
        var start = new ProcessStartInfo(program, command[1..]);
        configure(start);

        // Before the start, so that no signal ends the tool and leaves the program behind.
        _signals = Array.ConvertAll(Forwarded, Register);
        try
        {
            Process = Process.Start(start)!;
        }
        catch (Exception e) when (e is Win32Exception or InvalidOperationException)
        {
            StopForwarding();
            var cause = e is Win32Exception system ? Marshal.GetPInvokeErrorMessage(system.NativeErrorCode) : "it has no name";
            throw new UsageException(
                $"'{command[0]}' cannot be started: {cause}. "
                    + "Give a program on the PATH, or its path; for a .dll, put dotnet in front."
            );
        }
    }

    public Process Process { get; }

    /// <summary>
    /// For <c>dotnet</c>, the assembly or project that it runs. No other argument is used, since any may be a secret.
    /// </summary>
    public static string NameOf(string[] command)
    {
        var isDotnet = Path.GetFileNameWithoutExtension(command[0]) == "dotnet";
        var target = isDotnet ? TargetOfDotnet(command) : command[0];

        // Any other dot is part of the name, as in My.App.
        var name = Path.GetFileName(Path.TrimEndingDirectorySeparator(target));
        var hasKnownExtension = Path.GetExtension(name) is ".dll" or ".csproj" or ".cs" or ".exe";
        return hasKnownExtension ? Path.GetFileNameWithoutExtension(name) : name;
    }

    public void Dispose()
    {
        StopForwarding();
        Process.Dispose();
    }

    private static string TargetOfDotnet(string[] command)
    {
        var file = command.FirstOrDefault(word => Path.GetExtension(word) is ".dll" or ".csproj" or ".cs");
        var project = command.SkipWhile(word => word != "--project").ElementAtOrDefault(1);
        return file ?? project ?? Environment.CurrentDirectory;
    }

    // Process.Start tries only .exe, and npx and its kind are .cmd files.
    private static string AsWindowsFinds(string program)
    {
        if (Path.HasExtension(program))
        {
            return program;
        }

        var isBareName = Path.GetFileName(program) == program;
        var searchPath = isBareName ? Environment.GetEnvironmentVariable("PATH") : null;
        var folders = (searchPath ?? "").Split(Path.PathSeparator);
        var extensions = (Environment.GetEnvironmentVariable("PATHEXT") ?? ".EXE;.CMD").Split(';');

        var candidates = folders.SelectMany(_ => extensions, (folder, extension) => Path.Join(folder, program + extension));
        return candidates.FirstOrDefault(File.Exists) ?? program;
    }

    // A terminal sends Ctrl+C to the child as well, and a second one would tell many programs to quit at once. So does Windows.
    private static bool HasReachedChild(PosixSignal signal)
    {
        if (OperatingSystem.IsWindows())
        {
            return true;
        }

        int[] standardStreams = [0, 1, 2];
        var comesFromKeyboard = signal is PosixSignal.SIGINT or PosixSignal.SIGQUIT;
        return comesFromKeyboard && standardStreams.Any(descriptor => ForegroundGroup(descriptor) == OwnGroup());
    }

    [DllImport("libc", EntryPoint = "kill")]
    private static extern int Kill(int processId, int signal);

    [DllImport("libc", EntryPoint = "getpgrp")]
    private static extern int OwnGroup();

    [DllImport("libc", EntryPoint = "tcgetpgrp")]
    private static extern int ForegroundGroup(int descriptor);

    private PosixSignalRegistration Register((PosixSignal Signal, int Number) forwarded) =>
        PosixSignalRegistration.Create(forwarded.Signal, context => Forward(context, forwarded.Number));

    private void StopForwarding()
    {
        foreach (var signal in _signals)
        {
            signal.Dispose();
        }
    }

    private void Forward(PosixSignalContext context, int number)
    {
        context.Cancel = true;
        if (!HasReachedChild(context.Signal) && Process is { HasExited: false } child)
        {
            // It fails only for a child that has just exited.
            _ = Kill(child.Id, number);
        }
    }
}
